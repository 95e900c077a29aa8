// What emissive triangles emit.
#ifndef LIGHT_BVH_EMISSION
#define LIGHT_BVH_EMISSION
#include "ray/hit_attributes.glsl"
#include "ray/hit_maps.glsl"

layout(scalar) readonly buffer EmissiveMeshBlock { EmissiveMesh emissive_meshes[]; };

// Whether the emission of any varies across a triangle.
layout(constant_id = 95) const bool TEXTURED_EMISSION = false;

uvec3 emitter_vertices(uint emitter, uint triangle) {
    return triangle_vertices(
        triangle - emissive_meshes[emitter].first_triangle, emissive_meshes[emitter].first_index,
        emissive_meshes[emitter].first_vertex);
}

// Nits, at a point of a triangle.
vec3 emitted_at(uint emitter, uint triangle, vec3 barycentrics) {
    if (!TEXTURED_EMISSION) {
        return emissive_meshes[emitter].emissive;
    }
    uint material = emissive_meshes[emitter].material;
    HitAttributes at = interpolate(emitter_vertices(emitter, triangle), barycentrics, emissive_meshes[emitter].tiling);
    float alpha = at.color.a * emissive_meshes[emitter].alpha * sample_copy(material, MAP_BASE_COLOR, at.uvs).a;
    float cover = emissive_meshes[emitter].is_blended != 0 ? alpha : float(alpha >= emissive_meshes[emitter].cutoff);
    return emissive_meshes[emitter].emissive * sample_copy(material, MAP_EMISSIVE, at.uvs).rgb * cover;
}

#endif
