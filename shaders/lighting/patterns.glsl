// Cookies and profiles, filtered by hand.
#ifndef LIGHTING_PATTERNS
#define LIGHTING_PATTERNS
#include "lighting/pattern_buffer.glsl"
#include "lib/view.glsl"

// Whether the scene has any.
layout(constant_id = 60) const bool PATTERNS = false;

// A profile's value toward a unit vector in the light's own axes.
float sample_profile(uint start, vec3 direction) {
    uvec2 size = uvec2(patterns[start], patterns[start + 1]);
    float down = atan(length(direction.xy), direction.z) / PI;
    float around = fract(atan(direction.y, direction.x + 1e-20) / (2.0 * PI));
    vec2 place = clamp(vec2(down, around), 0.0, 1.0) * vec2(size - 1), part = fract(place);
    uvec2 low = uvec2(place), high = min(low + 1, size - 1), rows = start + 3 + uvec2(low.y, high.y) * size.x;
    vec4 values = uintBitsToFloat(uvec4(
        patterns[rows.x + low.x], patterns[rows.y + low.x], patterns[rows.x + high.x], patterns[rows.y + high.x]));
    vec2 columns = mix(values.xy, values.zw, part.x);
    return mix(columns.x, columns.y, part.y);
}

vec3 cookie_level(uint first, ivec2 size, vec2 uv, bvec2 repeats) {
    vec2 place = uv * vec2(size) - 0.5, part = fract(place);
    vec3 sum = vec3(0.0);
    for (int corner = 0; corner < 4; ++corner) {
        ivec2 step = ivec2(corner & 1, corner >> 1), texel = ivec2(floor(place)) + step;
        texel = clamp(mix(texel, (texel + size) % size, repeats), ivec2(0), size - 1);
        vec3 root = unpackUnorm4x8(patterns[first + texel.y * size.x + texel.x]).rgb;
        vec2 weights = mix(1.0 - part, part, vec2(step));
        sum += root * root * (weights.x * weights.y);
    }
    return sum;
}

// A cookie's colour at `uv`, filtered over a pixel that spans `footprint` of its width.
vec3 sample_cookie(uint start, vec2 uv, float footprint, bvec2 repeats) {
    ivec2 size = ivec2(patterns[start], patterns[start + 1]);
    float level = clamp(log2(max(footprint * float(size.x), 1e-9)), 0.0, float(patterns[start + 2] - 1));
    uint first = start + 3, smaller = min(uint(level) + 1, patterns[start + 2] - 1) - uint(level);
    for (uint skipped = 0; skipped < uint(level); ++skipped) {
        first += size.x * size.y;
        size = max(size >> 1, 1);
    }
    uv = mix(clamp(uv, 0.0, 1.0), fract(uv), repeats);
    vec3 sharp = cookie_level(first, size, uv, repeats);
    return mix(
        sharp, cookie_level(first + smaller * size.x * size.y, max(size >> smaller, 1), uv, repeats), fract(level));
}

// What a light's cookie and profile let through to a point in its own axes, where a pixel is `pixel_size` metres wide.
vec3 pattern_filter(LightDetail detail, vec3 local, float pixel_size) {
    vec3 passed = vec3(1.0);
    if (PATTERNS && detail.profile != NONE) {
        passed *= sample_profile(detail.profile, local);
    }
    if (PATTERNS && detail.cookie != NONE) {
        bool is_point = detail.shape == SHAPE_POINT;
        bool is_parallel = detail.shape == SHAPE_BOX || detail.shape == SHAPE_DIRECTIONAL;
        float spread = is_parallel ? 1.0 : max(is_point ? length(local) * PI : local.z, 1e-9);
        vec2 around = vec2(atan(local.x, local.z + 1e-20), 2.0 * atan(local.y, length(local.xz) + 1e-20)) / PI;
        vec2 place = is_point ? around : local.xy * detail.cookie_scale / spread;
        bvec2 repeats = bvec2(is_point || detail.shape == SHAPE_DIRECTIONAL, detail.shape == SHAPE_DIRECTIONAL);
        passed *= sample_cookie(
            detail.cookie, place * vec2(0.5, -0.5) + 0.5, pixel_size * detail.cookie_scale.x * 0.5 / spread, repeats);
    }
    return passed;
}

#endif
