// What emissive triangles emit.
#ifndef LIGHT_BVH_EMISSION
#define LIGHT_BVH_EMISSION
#include "ray/hit_attributes.glsl"
#include "ray/hit_maps.glsl"

layout(scalar) readonly buffer EmissiveMeshBlock { EmissiveMesh emissive_meshes[]; };

// Whether the emission of any varies across a triangle.
layout(constant_id = 95) const bool TEXTURED_EMISSION = false;

uvec3 emitter_vertices(uint emitter, EmissivePatch part) {
    return triangle_vertices(
        part.primitive, emissive_meshes[emitter].first_index, emissive_meshes[emitter].first_vertex);
}

// From a point's weights in a patch to those in its triangle.
vec3 within_triangle(EmissivePatch part, vec3 barycentrics) {
    vec2 corner = vec2(uvec2(part.word, part.word >> PATCH_BITS) & (1u << PATCH_BITS) - 1);
    vec2 step = (part.word & PATCH_MIRRORED) != 0 ? barycentrics.zy : barycentrics.yz;
    vec2 place = (corner + ((part.word & PATCH_FLIPPED) != 0 ? -step : step))
        / float(1u << (part.word >> PATCH_DEPTH_SHIFT & 15u));
    return vec3(1.0 - place.x - place.y, place);
}

// Nits, at a point of a patch.
vec3 emitted_at(uint emitter, EmissivePatch part, vec3 barycentrics) {
    if (!TEXTURED_EMISSION) {
        return emissive_meshes[emitter].emissive;
    }
    uint material = emissive_meshes[emitter].material;
    HitAttributes at = interpolate(
        emitter_vertices(emitter, part), within_triangle(part, barycentrics), emissive_meshes[emitter].tiling);
    float alpha = at.color.a * emissive_meshes[emitter].alpha * sample_copy(material, MAP_BASE_COLOR, at.uvs).a;
    float cover = emissive_meshes[emitter].is_blended != 0 ? alpha : float(alpha >= emissive_meshes[emitter].cutoff);
    return emissive_meshes[emitter].emissive * sample_copy(material, MAP_EMISSIVE, at.uvs).rgb * cover;
}

#endif
