#version 460
// Blends each estimate with those on its surface that differ from it by no more than noise would explain.
//
// In a still, two pixels trade equal amounts. A rare, bright sample is then spread and not lost, so the picture
// converges.
#include "denoise/estimate.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform usampler2D estimates;
// A value, and its surface's key. Only MSAA needs more of that than its sign.
layout(constant_id = 3) const bool KEEPS_KEYS = false;
layout(rgba32f) writeonly uniform image2D keyed;
layout(rgba16f) writeonly uniform image2D filtered;
layout(rgba32ui) writeonly uniform uimage2D history;

// Whether the estimates are a still's, whose age says nothing; and whether the result is estimates again, in `history`.
layout(constant_id = 0) const bool IS_CONVERGED = false;
layout(constant_id = 1) const bool IS_FIRST_OF_TWO = false;

// Younger estimates have borrowed from their nearest neighbours already, so they look farther.
const float YOUNG = 6.0;

// The weights of a pixel and all its taps, where nothing lowers them.
const float WHOLE_WEIGHT = 10.33;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Estimate here = read_estimate(estimates, pixel);
    vec4 sum = vec4(vec3(0.0), 1.0);
    Plane plane = plane_of(here, pixel);
    int stride = !IS_CONVERGED && here.age < YOUNG ? 2 : 1;
    bool is_noisy = here.std_error > (IS_CONVERGED ? 0.0 : 2e-4 * max(mean_of(here.value), 1.0));
    for (int tap = 0; tap < TAPS && is_noisy; ++tap) {
        ivec2 step = tap_step(tap);
        Estimate other = read_estimate(estimates, pixel + step * stride);
        vec3 gap = other.value - here.value;
        float surprise = mean_of(gap * gap) / (here.std_error * here.std_error + other.std_error * other.std_error);
        float weight = exp(-surprise * (IS_CONVERGED ? 0.7 : 0.25) - dot(vec2(step), vec2(step)) * 0.1)
            * level_weight(here, other, level_tolerance(min(here.value, other.value)));
        weight *= float(!IS_CONVERGED || other.std_error > 0.0);
        sum += vec4(gap, 1.0) * (weight * edge_stopping_weight(here, plane, other, step * stride));
    }
    here.value = max(here.value + sum.rgb / (IS_CONVERGED ? WHOLE_WEIGHT : sum.a), 0.0);
    if (IS_FIRST_OF_TWO) {
        imageStore(history, pixel, pack_estimate(here));
    } else {
        float key = here.age > 0.0 ? surface_key(here.depth, here.normal, here.is_sampled) : 0.0;
        if (KEEPS_KEYS) {
            imageStore(keyed, pixel, vec4(here.value, key));
        } else {
            imageStore(filtered, pixel, vec4(here.value, sign(key)));
        }
    }
}
