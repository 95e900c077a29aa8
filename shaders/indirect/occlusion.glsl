// What the ambient occlusion passes hand on. A sample is one float: its linear depth, with visibility in the low bits of
// the mantissa, so that one gather brings both for four samples.
#ifndef INDIRECT_OCCLUSION
#define INDIRECT_OCCLUSION
#include "lib/depth_normal.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

// Pixels from one sample to the next.
layout(constant_id = 0) const int STRIDE = 1;

uniform sampler2D samples;
layout(r32f) writeonly uniform image2D result;

const uint VISIBILITY_BITS = 255;

float pack_sample(float ahead, float visibility) {
    return uintBitsToFloat(floatBitsToUint(max(ahead, 1e-30)) & ~VISIBILITY_BITS | uint(visibility * float(VISIBILITY_BITS) + 0.5));
}

// The weighted visibility of the four samples round a corner, and their weight. Those off the surface at `here` have none.
vec2 weigh(ivec2 corner, float here, vec4 shares) {
    vec4 around = textureGather(samples, vec2(corner) / vec2(textureSize(samples, 0)));
    // A neighbour counts until it is as far away in depth as 24 samples are wide, plus what packing loses.
    float tolerance = 24.0 * float(STRIDE) * view.ray_scale.x * ray_spread(here) + 1e-4 * abs(here);
    vec4 weights = shares * clamp(2.0 - 2.0 * abs(around - here) / tolerance, 1e-6, 1.0);
    return vec2(dot(weights, vec4(floatBitsToUint(around) & VISIBILITY_BITS)) / float(VISIBILITY_BITS), dot(weights, vec4(1.0)));
}

#endif
