// Evaluates the material at a fragment of geometry/mesh.vert: material/evaluate.glsl, and then what only a pixel has,
// which is the material's own shader, decals, baked light and specular anti-aliasing.
#ifndef LIB_MATERIAL
#define LIB_MATERIAL
#include "decal/buffer.glsl"
#include "material/fragment.glsl"
#include "material/evaluate.glsl"
#include "bake/lightmap.glsl"
#include "lib/level_dither.glsl"

layout(constant_id = 40) const bool MASKED = false;
// Whether to work out emitted light at all.
layout(constant_id = 44) const bool EMISSION = false;
// Leaves out the emission that is sampled as light, for a probe that would otherwise give it again.
layout(constant_id = 45) const bool HIDES_SAMPLED_EMISSION = false;
// As in geometry/lod.glsl.
layout(constant_id = 153) const bool LEVELS = false;
layout(constant_id = 113) const bool SPECULAR_ANTIALIASING = false;

vec3 world_position(Surface surface) {
    return world_direction(surface.position) + view.eye;
}

#include "lib/custom_surface.glsl"

// Widens the lobe by as much as the normal turns within a pixel (Tokuyoshi and Kaplanyan, 2019).
float filtered_roughness(float roughness) {
    vec3 across = dFdx(smooth_normal()), down = dFdy(smooth_normal());
    float alpha = roughness * roughness, spread = min((dot(across, across) + dot(down, down)) / PI, 0.18);
    return sqrt(sqrt(min(alpha * alpha + spread, 1.0)));
}

// The surface, and its pre-exposed emission. A fragment that the mask cuts away is discarded.
Surface evaluate_material(out vec3 emission) {
    Surface surface = evaluate_surface(point_of_fragment());
    // What has a lightmap is not sampled as a light.
    bool is_emission_hidden = HIDES_SAMPLED_EMISSION ? !BAKED || (baked_source.z & BAKED_LIGHTMAP) == 0 : false;
    emission = EMISSION && !is_emission_hidden ? emitted_nits() : vec3(0.0);
    custom_surface(surface, emission);
    emission *= view.pre_exposure;

    if (BUFFERED_DECALS && surface_material.z >> 8 != 0) {
        DecalLayer decals = read_decals(ivec2(gl_FragCoord.xy));
        apply_decals(surface, decals, smooth_normal());
        emission = emission * (1.0 - decals.color.a) + decals.emission.rgb;
    }
    if (BAKED) {
        read_baked(surface);
    }
    if (SPECULAR_ANTIALIASING) {
        surface.second_roughness = filtered_roughness(surface.second_roughness);
        surface.roughness = filtered_roughness(surface.roughness);
        surface.coat_roughness = filtered_roughness(surface.coat_roughness);
    }
    emission = EMISSION ? storable(seen_emission(surface, emission, toward_eye(surface.position))) : vec3(0.0);

    // Last, since texture gradients need every pixel of the quad.
    if (MASKED && surface.alpha < surface_factors.z) {
        discard;
    }
    if (LEVELS && !is_in_level_span(gl_FragCoord.xy, surface_level.xy)) {
        discard;
    }
    if (CLIPPED && is_clipped(surface_position)) {
        discard;
    }
    return surface;
}

#endif
