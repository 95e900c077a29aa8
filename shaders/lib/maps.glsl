// A material's texture maps. Define VARYING as `in` or `out` first.
#ifndef LIB_MAPS
#define LIB_MAPS
#include "lib/varyings.glsl"

// A bit for each map that the material has. The others are not sampled.
layout(constant_id = 41) const uint MAPS = 0;
layout(constant_id = 42) const bool BINDLESS = false;
layout(constant_id = 43) const uint TEXTURE_COUNT = MAX_MAPS;
// A bit for each that uses the second set of coordinates.
layout(constant_id = 48) const uint SECOND_UVS = 0;
// The same two for the maps from number 32 on.
layout(constant_id = 157) const uint MORE_MAPS = 0;
layout(constant_id = 152) const uint MORE_SECOND_UVS = 0;
// Whether any of them is moved, turned or scaled.
layout(constant_id = 47) const bool TRANSFORMED_MAPS = false;

layout(scalar) readonly buffer MapBlock { MapRecord map_records[]; };
layout(set = 1, binding = 0) uniform sampler2D textures[TEXTURE_COUNT];

bool has_map(uint map) {
    return ((map < 32 ? MAPS : MORE_MAPS) >> map % 32 & 1u) != 0;
}

// A map's place among those that the material has.
uint map_rank(uint map) {
    uint below = (1u << map % 32) - 1;
    return min(map < 32 ? bitCount(MAPS & below) : bitCount(MAPS) + bitCount(MORE_MAPS & below), min(MAX_MAPS, TEXTURE_COUNT) - 1);
}

// A draw command has one material, so the index is uniform.
#define MAP_TEXTURE(slot, map) textures[BINDLESS ? map_records[materials[slot].first_map + map_rank(map)].place : map_rank(map)]

// `w` is 1 for a point, and 0 for a step between two.
vec2 map_uv(uint slot, uint map, vec4 uvs, float w) {
    vec2 uv = ((map < 32 ? SECOND_UVS : MORE_SECOND_UVS) >> map % 32 & 1u) == 0 ? uvs.xy : uvs.zw;
    return TRANSFORMED_MAPS ? map_records[materials[slot].first_map + map_rank(map)].transform * vec3(uv, w) : uv;
}

#endif
