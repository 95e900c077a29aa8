#version 460
// Does 64 fused multiply-adds in each of some turns, in eight chains that do not wait for each other.
#include "lib/items.glsl"

layout(local_size_x = 256) in;
// The compiler cannot know the factors, and so cannot fold the chains.
layout(push_constant) uniform Push { uint turns; float scale, offset; };

layout(std430) writeonly buffer Sink { float sink; };

#define STEP a = fma(a, vec4(scale), vec4(offset)); b = fma(b, vec4(scale), vec4(offset));

void main() {
    vec4 a = vec4(0.0, 1.0, 2.0, 3.0) + float(ITEM_INDEX), b = a + 4.0;
    for (uint turn = 0; turn < turns; ++turn) {
        STEP STEP STEP STEP STEP STEP STEP STEP
    }
    // The sum is never negative, but the test keeps the work from being dropped.
    if (dot(a + b, vec4(1.0)) < 0.0) {
        sink = 0.0;
    }
}
