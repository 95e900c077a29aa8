#version 460
// The firefly clamp: lowers a still's lone bright pixels toward their neighbours, by no more than their own standard
// error. So a highlight that many samples agree on stays, and with more rounds nothing is lost.
#include "denoise/estimate.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform usampler2D estimates;
layout(rgba32ui) writeonly uniform uimage2D history;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Estimate here = read_estimate(estimates, pixel);
    float mean = mean_of(here.value), brightest = 0.0;
    for (int tap = 0; tap < TAPS; ++tap) {
        brightest = max(brightest, mean_of(read_estimate(estimates, pixel + tap_step(tap)).value));
    }
    float kept = 1.0 - clamp(mean - 1.5 * brightest, 0.0, here.std_error) / max(mean, 1e-30);
    here.value *= kept;
    here.std_error *= kept;
    imageStore(history, pixel, pack_estimate(here));
}
