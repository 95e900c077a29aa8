// A panorama as patches of light, in three grids one after another, finest first.
#ifndef ENVIRONMENT_PATCHES
#define ENVIRONMENT_PATCHES
#include "environment/sample.glsl"

// Each patch is this many of the finer grid's along each side.
const uint PATCH_SPLIT = 4;

uint patch_rows(uint grid) {
    return PATCH_ROWS >> 2 * grid;
}

uint patch_index(uint grid, uvec2 place) {
    uint first = 2 * (grid > 0 ? PATCH_ROWS * PATCH_ROWS : 0) + 2 * (grid > 1 ? patch_rows(1) * patch_rows(1) : 0);
    return first + place.y * 2 * patch_rows(grid) + place.x;
}

#endif
