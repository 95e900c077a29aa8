#version 460
// Hands the denoiser each pixel's ratio of shadowed to unshadowed light (Heitz, Hill and McGuire, "Combining analytic
// direct illumination and stochastic shadows", 2018).
#include "lib/gbuffer_read.glsl"
#include "denoise/reproject.glsl"
#include "shadow/band.glsl"

uniform sampler2D unshadowed_sums;
uniform sampler2D shadowed_sums;
layout(scalar) readonly buffer Work { uvec2 ray_work[]; };

void main() {
    ivec2 pixel = ivec2(band_pixel());
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    vec4 sums = texelFetch(unshadowed_sums, band_texel(0), 0);
    vec3 lit = texelFetch(shadowed_sums, band_texel(0), 0).rgb, unshadowed_sum = sums.rgb;
    float total = max(mean_of(unshadowed_sum), 1e-30), mean = mean_of(lit) / total;
    float deviation = sqrt(abs(sums.a)) / (3.0 * total);
    // A debug view finds its counts in place of the share.
    vec3 share = TALLIES_WORK ? vec3(ray_work[band_place()], 0.0)
                              : mix(vec3(mean), lit / unshadowed_sum, greaterThan(unshadowed_sum, vec3(0.0)));
    // Rays that are all blocked, or all clear, agree.
    float std_error = deviation > 0.0 ? max(deviation * sqrt(max(mean * (1.0 - mean), 0.0)), 1e-4) : 0.0;
    bool is_sampled = variance_is_sampled(sums.a);
    Estimate now = Estimate(
        share, std_error, 0.0, float(unshadowed_sum != vec3(0.0)), surface.normal, -surface.position.z, is_sampled);
    write_estimate(now, pixel, surface.position, 1.0, OLDEST);
}
