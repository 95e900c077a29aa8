// The depths of a tile's pixels, in sixteenths of a slice. Far away a slice is many lights deep, and most of those that
// share one with a surface are nowhere near it.
#ifndef LIGHT_LIST_FINE_DEPTHS
#define LIGHT_LIST_FINE_DEPTHS
#include "light_list/common.glsl"

const uint DEPTH_WORDS = (LAST_DEPTH_STEP + 1) / 4 / 32;

// Marking costs more than it saves for fewer items than this.
const uint WORTH_MARKING = 128;

shared uint fine_depths[DEPTH_WORDS];

// Invocations from 0 to DEPTH_WORDS call this, and then all meet at a barrier.
void clear_fine_depths() {
    fine_depths[gl_LocalInvocationIndex] = 0;
}

void mark_fine_depth(float depth) {
    uint step = pack_corner(uvec2(0), depth, 0.0) >> 22;
    atomicOr(fine_depths[step / 32], 1u << step % 32);
}

// An item that is too deep to test in two words passes.
bool meets_fine_depths(ItemBounds bounds) {
    uvec2 steps = bounds >> 22, words = steps / 32;
    uint near = fine_depths[words.x] & NONE << steps.x % 32, far_mask = NONE >> 31 - steps.y % 32;
    return words.y > words.x + 1
        || (words.x == words.y ? near & far_mask : near | fine_depths[words.y] & far_mask) != 0;
}

#endif
