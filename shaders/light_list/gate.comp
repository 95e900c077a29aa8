#version 460
// Copies indirect arguments, or zeroes them if no list is long enough to need the pass that they start.
#include "lib/items.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint first_window; uint window_count; uint window_length; uint word_count; };

layout(scalar) readonly buffer Counters { ListCounters counters; };
layout(scalar) readonly buffer Arguments { uint arguments[]; };
layout(scalar) writeonly buffer Gated { uint gated[]; };

void main() {
    uint word = ITEM_INDEX % word_count, copy = ITEM_INDEX / word_count;
    if (copy < window_count) {
        gated[ITEM_INDEX] = counters.longest > (first_window + copy) * window_length ? arguments[word] : 0;
    }
}
