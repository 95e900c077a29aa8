#version 460
// Turns a band's sums into estimates, and finds each pixel's history.
#include "lib/gbuffer_read.glsl"
#include "shadow/recall.glsl"
#include "shadow/round.glsl"

uniform sampler2D wholes;
uniform sampler2D lits;
layout(scalar) readonly buffer Notes { RayNotes notes[]; };

void main() {
    ivec2 pixel = ivec2(band_pixel());
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    vec4 sums = texelFetch(wholes, band_texel(0), 0);
    vec3 lit = texelFetch(lits, band_texel(0), 0).rgb, whole = sums.rgb;
    float total = max(mean_of(whole), 1e-30), mean = mean_of(lit) / total, doubt = sqrt(abs(sums.a)) / (3.0 * total);
    // A debug view finds its counts in place of the share.
    vec3 share = TALLIES_WORK ? vec3(notes[band_place()].work, 0.0) : mix(vec3(mean), lit / whole, greaterThan(whole, vec3(0.0)));
    // Rays that are all blocked, or all clear, agree.
    float noise = doubt > 0.0 ? max(doubt * sqrt(max(mean * (1.0 - mean), 0.0)), 1e-4) : 0.0;
    bool is_sampled = floatBitsToInt(sums.a) < 0;
    Estimate now = Estimate(share, noise, 0.0, float(whole != vec3(0.0)), surface.normal, -surface.position.z, is_sampled);
    hand_to_filter(now, pixel, surface.position, 1.0, OLDEST);
}
