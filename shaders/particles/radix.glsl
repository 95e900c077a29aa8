// What the three steps of sorting by one byte share. A workgroup takes a block of as many items as a byte has values.
#ifndef PARTICLES_RADIX
#define PARTICLES_RADIX
#include "lib/shared.glsl"

const uint BLOCK = 256;
layout(local_size_x = BLOCK) in;
layout(push_constant) uniform Push { uint count; uint shift; uint index_count; uint first_index; int vertex_offset; };

#define LANE gl_LocalInvocationIndex

// `tallies` has a row for each block and one more, with an entry for each value.
uint block_count() {
    return (count + BLOCK - 1) / BLOCK;
}

uint digit_of(uvec2 item) {
    return item.x >> shift & 255u;
}

#endif
