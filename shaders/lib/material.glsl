// Evaluates the material at a fragment of geometry/mesh.vert: material/evaluate.glsl, the material's own shader, and
// material/pixel.glsl.
#ifndef LIB_MATERIAL
#define LIB_MATERIAL
#include "material/fragment.glsl"
#include "material/evaluate.glsl"
#include "material/pixel.glsl"
#include "lib/level_dither.glsl"

layout(constant_id = 40) const bool MASKED = false;
// As in geometry/lod.glsl.
layout(constant_id = 153) const bool LEVELS = false;
layout(constant_id = 113) const bool SPECULAR_ANTIALIASING = false;

vec3 world_position(Surface surface) {
    return world_direction(surface.position) + view.eye;
}

#include "lib/custom_surface.glsl"

// The surface, and its pre-exposed emission. A fragment that the mask cuts away is discarded.
Surface evaluate_material(out vec3 emission) {
    Surface surface = evaluate_surface(point_of_fragment());
    bool has_lightmap = HIDES_SAMPLED_EMISSION && BAKED ? (baked_source.z & BAKED_LIGHTMAP) != 0 : false;
    emission = EMISSION && shows_emission(has_lightmap) ? emitted_nits() : vec3(0.0);
    custom_surface(surface, emission);
    emission *= view.pre_exposure;

    add_decals(surface, emission, ivec2(gl_FragCoord.xy));
    if (BAKED) {
        vec2 place = gl_FrontFacing ? baked_place.xy : baked_place.zw;
        read_baked(surface, baked_source, place, mat2(dFdx(place), dFdy(place)));
    }
    if (SPECULAR_ANTIALIASING) {
        filter_roughness(surface, dFdx(smooth_normal()), dFdy(smooth_normal()));
    }
    emission = stored_emission(surface, emission);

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
