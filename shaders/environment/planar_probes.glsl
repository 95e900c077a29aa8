// Reads what mirrors show.
//
// Each has a picture from the camera's reflection in it, which lies over the view pixel for pixel. Alpha is d / (d +
// s), for a thing that is d beyond a mirror of size s.
#ifndef ENVIRONMENT_PLANAR_PROBES
#define ENVIRONMENT_PLANAR_PROBES
#include "environment/blurred.glsl"
#include "bake/probe_volume.glsl"

layout(constant_id = 146) const bool PLANAR_PROBES = false;

uniform sampler2D mirror_pictures;

// `margin` pixels are left at each side, so that a filter does not reach the next picture.
vec2 mirror_uv(uint number, vec2 pixel, float margin) {
    vec2 size = vec2(view.size);
    margin = indirect.mirror_count > 1 ? min(margin, 0.5 * size.x) : 0.0;
    return vec2(
        (float(number) + clamp(pixel.x, margin, size.x - margin) / size.x) / float(indirect.mirror_count),
        pixel.y / size.y);
}

// The radiance along a ray, with in alpha how far that ray is like the mirror's own.
vec4 mirror_radiance(Light probe, LightDetail detail, vec3 position, vec3 ray, float roughness) {
    vec3 unfolded = reflect(ray, detail.axes[2]);
    float scale = float(textureSize(mirror_pictures, 0).y) / float(view.size.y), alpha = roughness * roughness;
    // A rough mirror takes the mean distance of all that its lobe might meet.
    float spread = 0.25 * alpha * float(view.size.y);
    float stored = min(
        textureLod(
            mirror_pictures, mirror_uv(detail.cookie, pixel_of(position), 1.0 + spread), log2(1.0 + spread * scale))
            .a,
        0.999);
    float beyond = 2.0 * length(detail.half_size) * stored / (1.0 - stored);
    vec3 seen = position + unfolded * beyond;
    seen.z = min(seen.z, position.z);
    float width = 2.0 * alpha * beyond / (ray_spread(-seen.z) * view.ray_scale.x);
    vec3 radiance =
        sample_blurred(mirror_pictures, mirror_uv(detail.cookie, pixel_of(seen), 1.0 + 2.0 * width), width * scale).rgb;
    // The colour is pre-exposed, as the picture is already.
    return vec4(
        radiance * probe.color / view.pre_exposure, smoothstep(0.8, 0.95, -dot(unfolded, toward_eye(position))));
}

#endif
