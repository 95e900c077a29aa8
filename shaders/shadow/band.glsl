// What the passes of traced shadows hand each other. A band has three images of 16 bytes a texel:
//
//   unshadowed_sums  its traced light as if nothing were in the way; and the variance that single rays add, negated
//                    (even as -0) where the listed lights are sampled and so left out here
//   shadowed_sums    the light that has arrived; and the part of that variance which is of rays that arrived, with the
//                    number of rays that are still to be traced in its low bits
//   chosen           a layer for each ray: its light's radiance over its probability, and that light's item, negated
//                    (even as -0) if the ray adds variance
#ifndef SHADOW_BAND
#define SHADOW_BAND
#include "lib/surface.glsl"
#include "ray/round.glsl"

// Whether a debug view wants each pixel's rays and traversal steps.
layout(constant_id = 1) const bool TALLIES_WORK = false;

// Whether these passes are for the sun alone, or for all other lights.
layout(constant_id = 166) const bool FOR_SUN = false;

const uint WAITING_BITS = 31;

float pack_arrived(float variance, uint waiting) {
    return uintBitsToFloat(floatBitsToUint(max(variance, 1e-37)) & ~WAITING_BITS | waiting);
}

// About what turns a surface's radiance back into the light that falls on it.
float lux_scale(Surface surface) {
    return 1.0 / ((dot(surface.base_color, vec3(1.0 / 3.0)) + 0.04) * view.pre_exposure);
}

float pack_sign(float value, bool is_set) {
    return uintBitsToFloat(floatBitsToUint(value) | uint(is_set) << 31);
}

bool has_sign(float packed) {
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
