#version 460
// Brings ambient occlusion from every other pixel to all, by a bilinear filter that keeps to the pixel's surface.
#include "indirect/occlusion.glsl"

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    vec2 high = 0.75 - 0.5 * vec2(pixel & 1), low = 1.0 - high;
    vec2 sum = weigh(
        pixel + 1 >> 1, linear_depth(raw_depth(pixel)), 10.0, vec4(low.x, high.xx, low.x) * vec4(high.yy, low.yy));
    imageStore(result, pixel, vec4(sum.x / sum.y));
}
