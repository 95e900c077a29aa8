// What is seen through a transmissive surface: the colour pyramid, where the bent ray leaves the body.
#ifndef TRANSPARENT_REFRACTION
#define TRANSPARENT_REFRACTION
#include "lib/blurred.glsl"
#include "lib/surface.glsl"
#include "lib/view.glsl"

layout(constant_id = 114) const bool DISPERSION = false;

uniform sampler2D color_pyramid;
uniform sampler2D opaque_depth;

float opaque_distance(vec2 pixel) {
    return linear_depth(texelFetch(opaque_depth, clamp(ivec2(pixel), ivec2(0), ivec2(view.size) - 1), 0).x);
}

vec4 seen_through(Surface surface, float ior) {
    vec3 exit = surface.position + refract(-toward_eye(surface.position), surface.normal, 1.0 / ior) * surface.thickness;
    vec2 pixel = pixel_of(vec3(exit.xy, min(exit.z, -view.near)));
    // What stands in front of the glass cannot be seen through it.
    pixel = opaque_distance(pixel) < -surface.position.z ? pixel_of(surface.position) : pixel;
    // A facet bends light by its slope times ior - 1.
    float blur = 0.5 * surface.roughness * surface.roughness * min(ior - 1.0, 1.0);
    return sample_blurred(color_pyramid, pixel / vec2(view.size), blur * float(view.size.y));
}

// `dispersion` is 20 over the Abbe number.
vec4 refracted(Surface surface, float ior, float dispersion) {
    vec4 seen = seen_through(surface, ior);
    if (DISPERSION) {
        float half_spread = (ior - 1.0) * dispersion / 40.0;
        seen.r = seen_through(surface, max(ior - half_spread, 1.0)).r;
        seen.b = seen_through(surface, ior + half_spread).b;
    }
    return seen;
}

#endif
