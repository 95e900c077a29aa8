#version 460
// Blends each estimate with those on its surface that differ from it by no more than noise would explain.
#include "denoise/estimate.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform usampler2D estimates;
// A value, and its surface's key.
layout(rgba32f) writeonly uniform image2D filtered;

// Whether the estimates are a still's, whose age says nothing.
layout(constant_id = 0) const bool IS_CONVERGED = false;

// Younger estimates have borrowed from their nearest neighbours already, so they look farther.
const float YOUNG = 6.0;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Estimate here = read_estimate(estimates, pixel);
    vec4 sum = vec4(here.value, 1.0);
    Plane plane = plane_of(here, pixel);
    int stride = !IS_CONVERGED && here.age < YOUNG ? 2 : 1;
    for (int tap = 0; tap < TAPS && here.std_error > 2e-4; ++tap) {
        ivec2 step = tap_step(tap);
        Estimate other = read_estimate(estimates, pixel + step * stride);
        vec3 gap = other.value - here.value;
        float surprise = mean_of(gap * gap) / (here.std_error * here.std_error + other.std_error * other.std_error);
        float weight = exp(-surprise * (IS_CONVERGED ? 1.0 : 0.25) - dot(vec2(step), vec2(step)) * 0.1);
        sum += vec4(other.value, 1.0) * (weight * edge_stopping_weight(here, plane, other, step * stride));
    }
    imageStore(
        filtered, pixel,
        vec4(sum.rgb / sum.a, here.age > 0.0 ? surface_key(here.depth, here.normal, here.is_sampled) : 0.0));
}
