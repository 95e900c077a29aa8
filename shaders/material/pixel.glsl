// What a surface has only where a pixel sees it: decals, baked light and specular anti-aliasing. Include it after
// material/evaluate.glsl.
#ifndef MATERIAL_PIXEL
#define MATERIAL_PIXEL
#include "bake/lightmap.glsl"
#include "decal/buffer.glsl"

// Whether to work out emitted light at all.
layout(constant_id = 44) const bool EMISSION = false;
// Leaves out the emission that is sampled as light, for a probe that would otherwise give it again.
layout(constant_id = 45) const bool HIDES_SAMPLED_EMISSION = false;

// What has a lightmap is not sampled as a light.
bool shows_emission(bool has_lightmap) {
    return !HIDES_SAMPLED_EMISSION || has_lightmap;
}

void add_decals(inout Surface surface, inout vec3 emission, ivec2 pixel) {
    if (BUFFERED_DECALS && material_point.layers >> 8 != 0) {
        DecalLayer decals = read_decals(pixel);
        apply_decals(surface, decals, smooth_normal());
        emission = emission * (1.0 - decals.color.a) + decals.emission.rgb;
    }
}

// Widens the lobes by as much as the normal turns within a pixel (Tokuyoshi and Kaplanyan, 2019).
void filter_roughness(inout Surface surface, vec3 normal_across, vec3 normal_down) {
    float spread = min((dot(normal_across, normal_across) + dot(normal_down, normal_down)) / PI, 0.18);
    vec3 roughness = vec3(surface.roughness, surface.second_roughness, surface.coat_roughness);
    vec3 alpha = roughness * roughness, widened = sqrt(sqrt(min(alpha * alpha + spread, 1.0)));
    surface.roughness = widened.x;
    surface.second_roughness = widened.y;
    surface.coat_roughness = widened.z;
}

vec3 stored_emission(Surface surface, vec3 emission) {
    return EMISSION ? storable(seen_emission(surface, emission, toward_eye(surface.position))) : vec3(0.0);
}

#endif
