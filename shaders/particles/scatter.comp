#version 460
// Moves each item to its place, after those of its block that have the same digit and come before it.
#include "particles/radix.glsl"

layout(scalar) readonly buffer Items { uvec2 items[]; };
layout(scalar) readonly buffer Tallies { uint tallies[]; };
layout(scalar) writeonly buffer Sorted { uvec2 sorted[]; };

// For each digit, a bit for each lane that has it.
const uint WORDS = BLOCK / 32;
shared uint lanes[BLOCK][WORDS];

void main() {
    for (uint word = 0; word < WORDS; ++word) {
        lanes[LANE][word] = 0;
    }
    barrier();
    uvec2 item = items[min(gl_GlobalInvocationID.x, count - 1)];
    uint digit = digit_of(item);
    atomicOr(lanes[digit][LANE / 32], 1u << LANE % 32);
    barrier();
    uint place = tallies[block_count() * BLOCK + digit] + tallies[gl_WorkGroupID.x * BLOCK + digit];
    place += bitCount(lanes[digit][LANE / 32] & (1u << LANE % 32) - 1);
    for (uint word = 0; word < LANE / 32; ++word) {
        place += bitCount(lanes[digit][word]);
    }
    if (gl_GlobalInvocationID.x < count) {
        sorted[place] = item;
    }
}
