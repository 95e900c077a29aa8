// What emissive triangles emit.
#ifndef LIB_GLOWS
#define LIB_GLOWS
#include "lib/look_maps.glsl"

layout(scalar) readonly buffer GlowBlock { Glow glows[]; };
layout(scalar) readonly buffer GlowTexelBlock { uint glow_texels[]; };

// Whether the emission of any varies across a triangle.
layout(constant_id = 95) const bool PATTERNED_GLOWS = false;

vec4 sample_glow_map(LookMap map, vec4 uvs) {
    if (map.first == NONE) {
        return vec4(1.0);
    }
    vec2 part;
    uvec4 at = find_texels(map, uvs, part);
    return blend_texels(map, uvec4(glow_texels[at.x], glow_texels[at.y], glow_texels[at.z], glow_texels[at.w]), part);
}

uvec3 glow_vertices(uint glow, uint triangle) {
    return triangle_vertices(triangle - glows[glow].first_triangle, glows[glow].first_index, glows[glow].first_vertex);
}

// Nits, at the point that `weights` blend a triangle's corners to.
vec3 emitted_at(uint glow, uint triangle, vec3 weights) {
    if (!PATTERNED_GLOWS) {
        return glows[glow].emissive;
    }
    vec4 color, uvs = blend_vertices(glow_vertices(glow, triangle), weights, color);
    float alpha = color.a * glows[glow].alpha * sample_glow_map(glows[glow].alpha_map, uvs).a;
    float cover = glows[glow].is_blended != 0 ? alpha : float(alpha >= glows[glow].cutoff);
    return glows[glow].emissive * sample_glow_map(glows[glow].emissive_map, uvs).rgb * cover;
}

#endif
