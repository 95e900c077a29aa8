#version 460
// Makes NaNs and negative values black and infinities finite, before any filter can spread them.
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) uniform image2D color;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    // By its bits, since a compiler may assume that there are no NaNs. Those of negative numbers are above theirs.
    uvec4 bits = floatBitsToUint(imageLoad(color, pixel)), most = uvec4(floatBitsToUint(HALF_MAX));
    if (any(greaterThan(bits, most))) {
        imageStore(color, pixel, uintBitsToFloat(mix(min(bits, most), uvec4(0), greaterThan(bits, uvec4(0x7f800000)))));
    }
}
