// A material's texture maps. Define VARYING as `in` or `out` first.
#ifndef MATERIAL_MAPS
#define MATERIAL_MAPS
#include "material/textures.glsl"
#include "material/varyings.glsl"

// A bit for each map that the material has. The others are not sampled.
layout(constant_id = 41) const uint MAPS = 0;
layout(constant_id = 42) const bool BINDLESS = false;
// A bit for each that uses the second set of coordinates.
layout(constant_id = 48) const uint SECOND_UVS = 0;
// The same two for the maps from number 32 on.
layout(constant_id = 157) const uint MORE_MAPS = 0;
layout(constant_id = 152) const uint MORE_SECOND_UVS = 0;
// Whether any of them is moved, turned or scaled.
layout(constant_id = 47) const bool TRANSFORMED_MAPS = false;

layout(scalar) readonly buffer MapBlock { MapRecord map_records[]; };

bool has_map(uint map) {
    return is_among(map, uvec2(MAPS, MORE_MAPS));
}

// A map's place among those that the material has.
uint map_rank(uint map) {
    return min(rank_among(map, uvec2(MAPS, MORE_MAPS)), min(MAX_MAPS, TEXTURE_COUNT) - 1);
}

// A draw command has one material, so the index is uniform.
#define MAP_TEXTURE(slot, map) \
    textures[BINDLESS ? map_records[materials[slot].first_map + map_rank(map)].place : map_rank(map)]

// `w` is 1 for a point, and 0 for a step between two.
vec2 map_uv(uint slot, uint map, vec4 uvs, float w) {
    vec2 uv = is_among(map, uvec2(SECOND_UVS, MORE_SECOND_UVS)) ? uvs.zw : uvs.xy;
    return TRANSFORMED_MAPS ? map_records[materials[slot].first_map + map_rank(map)].transform * vec3(uv, w) : uv;
}

#endif
