// Reads vertices and maps from plain buffers, for rays and emissive triangles. Not every device can index textures.
#ifndef LIB_LOOK_MAPS
#define LIB_LOOK_MAPS
#include "lib/shared.glsl"

struct MeshVertex {
    vec3 normal;
    uvec2 tangent;
    vec4 uvs;
    uvec2 color;
};

layout(scalar) readonly buffer CasterIndexBlock { uint caster_indices[]; };
layout(scalar) readonly buffer CasterVertexBlock { MeshVertex caster_vertices[]; };

uvec3 triangle_vertices(uint label, uint first_index, uint first_vertex) {
    uint first = first_index + 3 * (label & (1u << ROUNDNESS_SHIFT) - 1);
    return first_vertex + uvec3(caster_indices[first], caster_indices[first + 1], caster_indices[first + 2]);
}

// The texture coordinates and colour at the point that `weights` blend a triangle's corners to.
vec4 blend_vertices(uvec3 vertices, vec3 weights, out vec4 color) {
    vec4 uvs = color = vec4(0.0);
    for (uint corner = 0; corner < 3; ++corner) {
        uvec2 painted = caster_vertices[vertices[corner]].color;
        uvs += caster_vertices[vertices[corner]].uvs * weights[corner];
        color += vec4(unpackUnorm2x16(painted.x), unpackUnorm2x16(painted.y)) * weights[corner];
    }
    return uvs;
}

uint texel_place(LookMap map, vec2 place) {
    vec2 size = vec2(map.size), turn = mod(place, 2.0 * size);
    uvec2 reading = uvec2(map.reading) >> uvec2(0, 1);
    vec2 wrapped = mix(mod(place, size), min(turn, 2.0 * size - 1.0 - turn), notEqual(reading & READ_MIRRORED, uvec2(0)));
    uvec2 texel = uvec2(clamp(mix(wrapped, place, notEqual(reading & READ_CLAMPED, uvec2(0))), vec2(0.0), size - 1.0));
    return map.first + texel.y * map.size.x + texel.x;
}

// The places of the four texels round a point, and how far between them it is.
uvec4 find_texels(LookMap map, vec4 uvs, out vec2 part) {
    vec2 place = map.transform * vec3((map.reading & READ_SECOND_UVS) != 0 ? uvs.zw : uvs.xy, 1.0) * vec2(map.size) - 0.5, corner = floor(place);
    part = (map.reading & READ_NEAREST) != 0 ? step(0.5, place - corner) : place - corner;
    return uvec4(texel_place(map, corner), texel_place(map, corner + vec2(1.0, 0.0)), texel_place(map, corner + vec2(0.0, 1.0)), texel_place(map, corner + 1.0));
}

vec4 texel_value(LookMap map, uint word) {
    vec4 value = unpackUnorm4x8(word);
    // A cubic that is within 0.002 of the sRGB curve.
    vec3 linear = value.rgb * (value.rgb * (value.rgb * 0.305306 + 0.682171) + 0.012523);
    return (map.reading & READ_SRGB) != 0 ? vec4(linear, value.a) : value;
}

vec4 blend_texels(LookMap map, uvec4 words, vec2 part) {
    vec4 top = mix(texel_value(map, words.x), texel_value(map, words.y), part.x);
    return mix(top, mix(texel_value(map, words.z), texel_value(map, words.w), part.x), part.y);
}

#endif
