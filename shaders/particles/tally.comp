#version 460
// Counts each block's items by their digit.
#include "particles/radix.glsl"

layout(scalar) readonly buffer Items { uvec2 items[]; };
layout(scalar) writeonly buffer Tallies { uint tallies[]; };

shared uint counts[BLOCK];

void main() {
    counts[LANE] = 0;
    barrier();
    if (gl_GlobalInvocationID.x < count) {
        atomicAdd(counts[digit_of(items[gl_GlobalInvocationID.x])], 1);
    }
    barrier();
    tallies[gl_GlobalInvocationID.x] = counts[LANE];
}
