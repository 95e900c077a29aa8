#version 460
// The longest reach in each tile. A workgroup takes one.
#include "post/blur_reach.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) writeonly uniform image2D tiles;

shared vec2 found[64];

void main() {
    vec2 longest = vec2(0.0);
    for (uint y = gl_LocalInvocationID.y; y < tile; y += 8) {
        for (uint x = gl_LocalInvocationID.x; x < tile; x += 8) {
            ivec2 pixel = ivec2(gl_WorkGroupID.xy * tile + uvec2(x, y));
            longest = longer(longest, BY_MOTION ? streak_at(pixel) : vec2(confusion(distance_at(pixel)), 0.0));
        }
    }
    found[gl_LocalInvocationIndex] = longest;
    barrier();
    if (gl_LocalInvocationIndex == 0) {
        for (uint lane = 1; lane < 64; ++lane) {
            longest = longer(longest, found[lane]);
        }
        imageStore(tiles, ivec2(gl_WorkGroupID.xy), vec4(longest, 0.0, 0.0));
    }
}
