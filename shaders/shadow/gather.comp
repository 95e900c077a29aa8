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
    vec4 lit = texelFetch(shadowed_sums, band_texel(0), 0);
    float total = max(mean_of(sums.rgb), 1e-30), mean = mean_of(lit.rgb) / total, variance = abs(sums.a);
    // A debug view finds its counts in place of the share.
    vec3 share = TALLIES_WORK
        ? vec3(ray_work[band_place()], 0.0)
        : mix(vec3(mean), lit.rgb / sums.rgb, greaterThan(sums.rgb, vec3(0.0))) * float(SHARE_SCALE);
    // Rays that are all blocked, or all clear, agree.
    float deviation = sqrt(lit.a * max(1.0 - lit.a / variance, 0.0)) / (3.0 * total) * float(SHARE_SCALE);
    Estimate now = Estimate(
        share, variance > 0.0 ? max(deviation, 1e-4) : 0.0, 0.0, float(sums.rgb != vec3(0.0)), surface.normal,
        -surface.position.z, has_sign(sums.a), BY_LEVEL ? log2(total * lux_scale(surface)) : 0.0);
    write_estimate(now, pixel, surface.position, 1.0, OLDEST);
}
