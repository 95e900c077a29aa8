// What the passes of traced shadows hand each other. A band has three images of 16 bytes a texel:
//
//   unshadowed_sums  its traced light as if nothing were in the way; and the variance that single rays add, negated
//                    (even as -0) where the listed lights are sampled and so left out here
//   shadowed_sums    the light that has arrived, and the number of rays that are still to be traced
//   chosen           a layer for each ray: its light's radiance over its probability, and that light's item
#ifndef SHADOW_BAND
#define SHADOW_BAND
#include "ray/round.glsl"

// Whether a debug view wants each pixel's rays and traversal steps.
layout(constant_id = 1) const bool TALLIES_WORK = false;

float pack_variance(float variance, bool is_sampled) {
    return uintBitsToFloat(floatBitsToUint(variance) | uint(is_sampled) << 31);
}

bool variance_is_sampled(float packed) {
    return floatBitsToInt(packed) < 0;
}

uint band_place() {
    return gl_GlobalInvocationID.y * view.size.x + gl_GlobalInvocationID.x;
}

// A light's bit in `TileSights`.
uint sight_bit(uint casting) {
    return (casting & CASTING_SLOT) * 0x9e3779b9u >> 25;
}

#endif
