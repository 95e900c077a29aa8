// Where a pixel's list is.
#ifndef LIGHT_LIST_LAYOUT
#define LIGHT_LIST_LAYOUT
#include "lib/view.glsl"

layout(BINDING(1)) uniform ListBlock { ListLayout lists; };

// Which kinds of light there are besides points. Switching one off removes its loop.
layout(constant_id = 20) const bool SPOTS = true;
layout(constant_id = 21) const bool DIRECTIONAL = true;
layout(constant_id = 23) const bool DETAILED = true;
layout(constant_id = 24) const bool AREAS = true;
layout(constant_id = 25) const bool PROBES = true;
layout(constant_id = 34) const bool DECALS = false;
layout(constant_id = 35) const bool DENSITY_VOLUMES = false;

bool has_kind(uint kind) {
    return (lists.kinds_present >> kind & 1u) != 0;
}

// Where a list's range of a kind that is present is stored.
uint range_index(uint list, uint kind) {
    return bitCount(lists.kinds_present & (1u << kind) - 1) * lists.list_count + list;
}

// A depth in units of slices, and back.
float slice_position(float depth) {
    return log2(max(depth + lists.slicing.x, 1e-30)) * lists.slicing.y + lists.slicing.z;
}

float slice_depth(float position) {
    return exp2((position - lists.slicing.z) / lists.slicing.y) - lists.slicing.x;
}

uint depth_slice(float depth) {
    return uint(clamp(slice_position(depth), 0.0, float(SLICE_COUNT - 1)));
}

// The list for a pixel at `depth` metres ahead of the eye.
uint list_at(uvec2 pixel, float depth) {
    uvec2 tile = pixel >> lists.tile_shift;
    return (tile.y * lists.columns + tile.x) * lists.slices + (lists.slices > 1 ? depth_slice(depth) : 0);
}

#endif
