#version 460
// Turns each tally into the sum of those of earlier blocks, and puts where each digit starts in the last row.
#include "particles/radix.glsl"

layout(scalar) buffer Tallies { uint tallies[]; };
layout(scalar) writeonly buffer Command { DrawCommand command; };

shared uint totals[BLOCK];

void main() {
    uint sum = 0, start = 0;
    for (uint block = 0; block < block_count(); ++block) {
        uint own = tallies[block * BLOCK + LANE];
        tallies[block * BLOCK + LANE] = sum;
        sum += own;
    }
    totals[LANE] = sum;
    barrier();
    for (uint digit = 0; digit < LANE; ++digit) {
        start += totals[digit];
    }
    tallies[block_count() * BLOCK + LANE] = start;
    // In the last pass, only the dead have the last digit.
    if (LANE == BLOCK - 1) {
        command = DrawCommand(index_count, start, first_index, vertex_offset, 0);
    }
}
