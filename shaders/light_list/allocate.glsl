// The pool's allocator.
#ifndef LIGHT_LIST_ALLOCATE
#define LIGHT_LIST_ALLOCATE
#include "light_list/common.glsl"

layout(scalar) buffer Counters { ListCounters counters; };

// Room for a list of `count` entries, or else the parent's range, which holds the same lights and more. That is also
// the answer when the list is nearly all of its parent, where a copy would cost more than it saves.
Range allocate(uint count, Range parent, out bool must_fill) {
    must_fill = false;
    if (count == 0) {
        return Range(0, 0);
    }
    if (count >= parent.count - parent.count / 32) {
        return parent;
    }
    uint first = atomicAdd(counters.pool_used, count);
    if (first + count > lists.pool_capacity) {
        // Keeps the cursor from ever wrapping round.
        atomicMin(counters.pool_used, lists.pool_capacity);
        atomicAdd(counters.overflowed, 1);
        atomicAdd(counters.shortfall, (count + 15) / 16);
        return parent;
    }
    must_fill = true;
    return Range(first, count);
}

void note_length(Range range) {
    // The plain read spares nearly every list the atomic.
    if (range.count > counters.longest) {
        atomicMax(counters.longest, range.count);
    }
}

// For a list that something is in.
void note_work(Range range) {
    if (range.count > LONGEST_EXACT) {
        atomicAdd(counters.long_entries, range.count / LONGEST_EXACT);
    }
}

#endif
