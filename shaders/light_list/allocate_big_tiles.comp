#version 460
// Turns each big tile's counts into ranges of the pool. With one workgroup, the allocations that are under way at once
// cannot add up past 32 bits.
#include "light_list/allocate.glsl"

const uint LANES = 256;
layout(local_size_x = LANES) in;

layout(scalar) buffer BigCursors { uint big_cursors[]; };
layout(scalar) writeonly buffer BigRanges { Range big_ranges[]; };

void main() {
    for (uint index = gl_LocalInvocationIndex; index < lists.big_tiles.x * lists.big_tiles.y * KIND_COUNT;
         index += LANES) {
        uint kind = index % KIND_COUNT;
        bool must_fill;
        Range range = allocate(
            BIG_TILES ? big_cursors[index] : counters.kind_count[kind],
            Range(lists.kind_first[kind], counters.kind_count[kind]), must_fill);
        big_ranges[index] = range;
        big_cursors[index] = must_fill ? range.first : lists.pool_capacity;
    }
}
