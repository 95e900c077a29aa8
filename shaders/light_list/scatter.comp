#version 460
// Visits the occupied big tiles under each item: once to count, and again to fill.
#include "light_list/common.glsl"

const uint LANES = 64;
layout(local_size_x = LANES) in;
// A workgroup takes an item, in place of an invocation.
layout(constant_id = 0) const bool WIDE = false;
layout(constant_id = 1) const bool FILL = false;

layout(scalar) readonly buffer Counters { ListCounters counters; };
layout(scalar) readonly buffer BinQueue { uint bin_queue[]; };
layout(scalar) readonly buffer Bounds { ItemBounds item_bounds[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
// A count; then, when filling, a place in the pool, which starts past its end if the tile has no list of its own.
layout(scalar) buffer BigCursors { uint big_cursors[]; };
layout(scalar) writeonly buffer Pool { uint pool[]; };

void scatter(uint item, uint first_step, uint stride) {
    ItemBounds bounds = item_bounds[item];
    uvec2 slices = slice_mask(bounds), first = corner_tile(bounds.x, BIG_TILE_SHIFT);
    uvec2 tiles = corner_tile(bounds.y, BIG_TILE_SHIFT) - first + 1;
    uint kind = kind_of(item);
    for (uint step = first_step; step < tiles.x * tiles.y; step += stride) {
        // Exact for any count of tiles that a view can have, and far cheaper than integer division.
        uint row = uint((float(step) + 0.5) / float(tiles.x));
        uvec2 tile = first + uvec2(step - row * tiles.x, row);
        if (intersects(slices, occupancy[occupancy_index(tile, BIG_TILE_SHIFT)])) {
            uint place = atomicAdd(big_cursors[big_range_index(tile, kind)], 1);
            if (FILL && place < lists.pool_capacity) {
                pool[place] = item;
            }
        }
    }
}

void main() {
    if (WIDE) {
        for (uint place = gl_WorkGroupID.x; place < counters.wide_count; place += MAX_GROUPS) {
            scatter(bin_queue[lists.item_count - 1 - place], gl_LocalInvocationIndex, LANES);
        }
    } else if (gl_GlobalInvocationID.x < counters.narrow_count) {
        scatter(bin_queue[gl_GlobalInvocationID.x], 0, 1);
    }
}
