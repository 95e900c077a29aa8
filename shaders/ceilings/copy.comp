#version 460
// Copies a buffer, 16 bytes to an invocation.
#include "lib/items.glsl"

layout(local_size_x = 256) in;
layout(push_constant) uniform Push { uint count; };

layout(std430) readonly buffer From { uvec4 from[]; };
layout(std430) writeonly buffer To { uvec4 to[]; };

void main() {
    if (ITEM_INDEX < count) {
        to[ITEM_INDEX] = from[ITEM_INDEX];
    }
}
