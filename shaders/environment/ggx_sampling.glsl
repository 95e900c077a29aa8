// Importance sampling of the GGX lobe round +Z.
#ifndef ENVIRONMENT_GGX_SAMPLING
#define ENVIRONMENT_GGX_SAMPLING
#include "lib/view.glsl"

// Hammersley points.
vec2 sample_point(uint index, uint count) {
    return vec2((float(index) + 0.5) / float(count), float(bitfieldReverse(index)) * exp2(-32.0));
}

// A microfacet normal that `to_eye` can see, in proportion to how much of it is seen (Dupuy and Benyoub, 2023).
vec3 visible_normal(vec3 to_eye, vec2 alphas, vec2 point) {
    vec3 stretch = vec3(alphas, 1.0), stretched = normalize(to_eye * stretch);
    float height = (1.0 - point.x) * (1.0 + stretched.z) - stretched.z, around = 2.0 * PI * point.y;
    return normalize(
        (vec3(vec2(cos(around), sin(around)) * sqrt(max(1.0 - height * height, 0.0)), height) + stretched) * stretch);
}

#endif
