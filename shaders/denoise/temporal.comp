#version 460
// Temporal accumulation: adds this frame's estimates to their history.
//
// One pixel's rays cannot tell a shadow that has moved from noise, but a neighbourhood's can: where its mean change is
// several standard errors, history is forgotten. A pixel that has little history borrows from its neighbours.
#include "denoise/estimate.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

// An age of 2 marks those that have history, and their noise is that of earlier frames.
uniform usampler2D estimates;
uniform sampler2D reprojected;
layout(rgba32ui) writeonly uniform uimage2D history;

layout(constant_id = 0) const bool HAS_HISTORY = false;

// The age that an exact estimate counts as, if the next is not.
const float EXACT_AGE = 4.0;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Estimate here = read_estimate(estimates, pixel);
    if (here.std_error == 0.0) {
        here.age = here.age > 0.0 ? EXACT_AGE : 0.0;
        imageStore(history, pixel, pack_estimate(here));
        return;
    }
    // Weighted sums of 1, a value and its square.
    vec3 means = vec3(1e-6, 0.0, 0.0), changes = means, nearby = vec3(0.0), by_means = vec3(0.0);
    vec4 old = HAS_HISTORY ? texelFetch(reprojected, pixel, 0) : vec4(0.0);
    float squares = 0.0, stops = level_tolerance(old.rgb);
    Plane plane = plane_of(here, pixel);
    for (int tap = 0; tap <= TAPS; ++tap) {
        ivec2 step = tap_step(tap);
        Estimate other = read_estimate(estimates, pixel + step);
        float weight = edge_stopping_weight(here, plane, other, step) * level_weight(here, other, stops);
        float mean = mean_of(other.value);
        nearby += other.value * weight;
        by_means += other.value * (mean * weight);
        squares += mean_of(other.value * other.value) * weight;
        means += vec3(1.0, mean, mean * mean) * weight;
        changes += other.age > 1.0 ? vec3(1.0, other.change, other.change * other.change) * weight : vec3(0.0);
    }
    vec2 moments = old.a > 0.0 ? changes.yz / changes.x : means.yz / means.x;
    float variance = max(moments.y - moments.x * moments.x, 0.0), usual = here.std_error * here.std_error;
    float surprise = moments.x * moments.x * changes.x / (max(variance, 0.35 * usual) + 1e-8);
    // A change of hue may leave the mean as it was. It is held against how far the neighbours' own hues differ.
    vec3 hue = nearby / max(means.y, 1e-20), shift = old.rgb - hue * mean_of(old.rgb);
    float hues = max(squares - mean_of(hue * (2.0 * by_means - hue * means.z)), 0.0) / means.x;
    float faint = 0.02 * mean_of(old.rgb), hue_noise = hues / 3.0 + 0.35 * usual / means.x + faint * faint + 1e-12;
    surprise = max(surprise, means.y > 0.0 ? mean_of(shift * shift) / hue_noise : 0.0);
    // Even a faint trail shows where there should be no light at all.
    float trust = min(1.0 - smoothstep(7.0, 25.0, surprise), means.y == 0.0 ? 0.7 : 1.0);

    float age = min(old.a * trust * trust + 1.0, OLDEST);
    nearby /= means.x;
    // Lights of different colours can agree in their means.
    variance += max((squares - means.z) / means.x - mean_of(nearby * nearby) + mean_of(nearby) * mean_of(nearby), 0.0);
    vec3 fresh = mix(here.value, nearby, 1.0 / (age * age));
    here.value = mix(old.rgb, fresh, 1.0 / age);
    here.std_error = max(sqrt(mix(usual, variance, max(1.0 / age, 0.25)) / age), 1e-4);
    here.age = age;
    imageStore(history, pixel, pack_estimate(here));
}
