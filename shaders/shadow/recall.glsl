// Finds a pixel's history.
#ifndef SHADOW_RECALL
#define SHADOW_RECALL
#include "lib/previous.glsl"
#include "shadow/estimate.glsl"

uniform usampler2D history;
layout(rgba32ui) writeonly uniform uimage2D estimates;
// A value, and its age.
layout(rgba16f) writeonly uniform image2D remembered;

layout(constant_id = 2) const bool HAS_HISTORY = false;

// Blends the four estimates round where a surface was, of those that were on it. `noise` becomes that of one frame.
vec4 recall(Estimate now, vec3 position, out float noise) {
    position = previous.from_view * vec4(position, 1.0);
    vec3 normal = mat3(previous.from_view) * now.normal;
    vec2 size = vec2(textureSize(history, 0)), place = previous_uv(position) * size - view.jitter - 0.5, part = fract(place);
    float tolerance = 2.0 * ray_spread(-position.z) / (previous.uv_scale.x * size.x), total = 0.0;
    vec4 sum = vec4(0.0);
    noise = 0.0;
    for (int tap = 0; tap < 4; ++tap) {
        ivec2 step = ivec2(tap & 1, tap >> 1), pixel = ivec2(floor(place)) + step;
        Estimate old = read_estimate(history, pixel);
        vec3 there = vec3(((vec2(pixel) + 0.5 + view.jitter) / size - previous.uv_offset) / previous.uv_scale * ray_spread(old.depth), -old.depth);
        vec2 shares = mix(1.0 - part, part, vec2(step));
        float weight = shares.x * shares.y * likeness(old, normal, now.is_sampled, dot(there - position, normal) / tolerance);
        sum += vec4(old.value, old.age) * weight;
        noise += old.noise * sqrt(old.age) * weight;
        total += weight;
    }
    noise /= max(total, 0.01);
    return total > 0.01 ? sum / total : vec4(0.0);
}

// Writes an estimate with its history, which is multiplied by `scale` and counts as at most `oldest` frames.
void hand_to_filter(Estimate now, ivec2 pixel, vec3 position, float scale, float oldest) {
    if (HAS_HISTORY) {
        float noise;
        vec4 old = recall(now, position, noise);
        old = min(vec4(old.rgb * scale, old.a), vec4(vec3(HALF_MAX), oldest));
        imageStore(remembered, pixel, old);
        now.change = mean_of(now.value - old.rgb);
        now.age *= old.a > 0.0 ? 2.0 : 1.0;
        now.noise = now.noise > 0.0 ? max(noise * scale, 1e-4) : 0.0;
    }
    imageStore(estimates, pixel, pack_estimate(now));
}

#endif
