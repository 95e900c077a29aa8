// What the ambient occlusion passes hand on. A sample is one float: its linear depth, with visibility in the low bits
// of the mantissa, so that one gather brings both for four samples.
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
    return uintBitsToFloat(
        floatBitsToUint(max(ahead, 1e-30)) & ~VISIBILITY_BITS | uint(visibility * float(VISIBILITY_BITS) + 0.5));
}

// The weighted visibility of the four samples round a corner, and their weight. One counts until its depth is as far
// from `here` as `slack` pixels are wide.
vec2 weigh(ivec2 corner, float here, float slack, vec4 shares) {
    vec4 around = textureGather(samples, vec2(corner) / vec2(textureSize(samples, 0)));
    // The second term is what packing loses.
    float tolerance = slack * view.ray_scale.x * ray_spread(here) + 1e-4 * abs(here);
    vec4 gaps = min(abs(around - here) / tolerance, 1e6);
    // If none is near enough, the nearest wins.
    vec4 weights = shares * clamp(2.0 - 2.0 * gaps, 1e-3 / (1.0 + gaps * gaps), vec4(1.0));
    return vec2(
        dot(weights, vec4(floatBitsToUint(around) & VISIBILITY_BITS)) / float(VISIBILITY_BITS),
        dot(weights, vec4(1.0)));
}

#endif
