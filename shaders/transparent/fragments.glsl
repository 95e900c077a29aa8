// Each pixel's transparent fragments, as a linked list. src/passes/transparent/listed.rs has the method.
//
//   order_and_samples   its instance's place from the back:23 | only adds light:1 | the samples that it covers:8, from
//   the high bit traits              the top half of the float that depth changes by across a pixel:16 | its round:8 |
//   flags:8
#ifndef TRANSPARENT_FRAGMENTS
#define TRANSPARENT_FRAGMENTS
#include "lib/shared.glsl"

const uint FRAGMENT_IS_GLASS = 1, FRAGMENT_BENDS = 2;
// The faces by which a ray enters and leaves a thick body.
const uint FRAGMENT_ENTERS = 4, FRAGMENT_LEAVES = 8;

uint pack_traits(float depth_slope, uint round, uint flags) {
    return floatBitsToUint(depth_slope) & 0xffff0000u | round << 8 | flags;
}

float depth_slope_of(FragmentLink link) {
    return uintBitsToFloat(link.traits & 0xffff0000u);
}

uint round_of(FragmentLink link) {
    return link.traits >> 8 & 255u;
}

bool has_flag(FragmentLink link, uint flag) {
    return (link.traits & flag) != 0;
}

uvec2 pack_halves(vec4 values) {
    return uvec2(packHalf2x16(values.xy), packHalf2x16(values.zw));
}

vec4 unpack_halves(uvec2 words) {
    return vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y));
}

#endif
