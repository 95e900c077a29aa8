// The scene's materials, and which maps each has.
#ifndef MATERIAL_RECORDS
#define MATERIAL_RECORDS
#include "lib/shared.glsl"

layout(scalar) readonly buffer MaterialBlock { Material materials[]; };

// `maps` has a bit for each `MAP_*`.
bool is_among(uint map, uvec2 maps) {
    return ((map < 32 ? maps.x : maps.y) >> map % 32 & 1u) != 0;
}

// How many of them come before a map. A material's records are in that order, from its `first_map`.
uint rank_among(uint map, uvec2 maps) {
    uint below = (1u << map % 32) - 1;
    return map < 32 ? bitCount(maps.x & below) : bitCount(maps.x) + bitCount(maps.y & below);
}

#endif
