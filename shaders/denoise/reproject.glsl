// Reprojection: finds a pixel's history from where its surface was, which follows both the camera and the object.
#ifndef DENOISE_REPROJECT
#define DENOISE_REPROJECT
#include "lib/previous.glsl"
#include "denoise/estimate.glsl"

uniform usampler2D history;
layout(rgba32ui) writeonly uniform uimage2D estimates;
// A value, and its age.
layout(rgba16f) writeonly uniform image2D reprojected;

// Where each pixel's surface was in the last frame's view space, with 1 in alpha, if it has moved. A single texel, if
// none has.
uniform texture2D previous_positions;

layout(constant_id = 2) const bool HAS_HISTORY = false;

vec3 previous_position(ivec2 pixel, vec3 position) {
    vec4 moved = textureSize(previous_positions, 0) != ivec2(1) ? texelFetch(previous_positions, pixel, 0) : vec4(0.0);
    return moved.a > 0.0 ? moved.xyz : previous.from_view * vec4(position, 1.0);
}

// Blends the four estimates round a `position` in the last frame, of those that were on it. `std_error` becomes that of
// one frame.
vec4 reproject(Estimate now, vec3 position, out float std_error) {
    vec3 normal = mat3(previous.from_view) * now.normal;
    vec2 size = vec2(textureSize(history, 0)), place = previous_uv(position) * size - view.jitter - 0.5;
    vec2 part = fract(place);
    float tolerance = 2.0 * ray_spread(-position.z) / (previous.uv_scale.x * size.x), total = 0.0;
    vec4 sum = vec4(0.0);
    std_error = 0.0;
    for (int tap = 0; tap < 4; ++tap) {
        ivec2 step = ivec2(tap & 1, tap >> 1), pixel = ivec2(floor(place)) + step;
        Estimate old = read_estimate(history, pixel);
        vec3 there = vec3(
            ((vec2(pixel) + 0.5 + view.jitter) / size - previous.uv_offset) / previous.uv_scale * ray_spread(old.depth),
            -old.depth);
        vec2 shares = mix(1.0 - part, part, vec2(step));
        float weight = shares.x * shares.y * level_weight(now, old, max(level_tolerance(old.value) - 2.0, 1.5))
            * edge_stopping_weight(old, normal, now.is_sampled, dot(there - position, normal) / tolerance);
        sum += vec4(old.value, old.age) * weight;
        std_error += old.std_error * sqrt(old.age) * weight;
        total += weight;
    }
    std_error /= max(total, 0.01);
    return total > 0.01 ? sum / total : vec4(0.0);
}

// Writes an estimate with its history, which is multiplied by `scale` and counts as at most `oldest` frames.
void write_estimate(Estimate now, ivec2 pixel, vec3 position, float scale, float oldest) {
    if (HAS_HISTORY) {
        float std_error;
        vec4 old = reproject(now, previous_position(pixel, position), std_error);
        old = min(vec4(old.rgb * scale, old.a), vec4(vec3(HALF_MAX), oldest));
        imageStore(reprojected, pixel, old);
        now.change = mean_of(now.value - old.rgb);
        now.age *= old.a > 0.0 ? 2.0 : 1.0;
        now.std_error = now.std_error > 0.0 ? max(std_error * scale, 1e-4) : 0.0;
    }
    imageStore(estimates, pixel, pack_estimate(now));
}

#endif
