#version 460
// Temporal anti-aliasing (Karis, 2014). Each frame samples another point of every pixel, and is blended into the
// history that motion vectors lead back to. History is first pulled into the spread of colours round the pixel (Salvi,
// 2016), which is what removes it where it no longer applies.
#include "lib/previous.glsl"
#include "post/color.glsl"
#include "post/image.glsl"
#include "post/shown_mean.glsl"

// Nothing changes between the frames of a still picture, so they are simply averaged.
layout(constant_id = 0) const bool STILL = false;
layout(constant_id = 1) const bool FOR_DISPLAY = false;
// If not, the image is of shares, which no exposure scales.
layout(constant_id = 2) const bool IS_RADIANCE = true;
// Whether alpha is to be `mask`; and whether `steady` was made so, from `behind`. src/passes/post/lens.rs says why.
layout(constant_id = 3) const bool KEEPS_MASK = false;
layout(constant_id = 4) const bool ANY_FLEETING = false;

uniform sampler2D mask;
uniform sampler2D behind;
uniform sampler2D steady;
uniform sampler2D steady_before;
uniform sampler2D history;
uniform sampler2D depth;
uniform sampler2D motion;

const mat3 YCOCG_FROM_RGB = mat3(0.25, 0.5, -0.25, 0.5, 0.0, 0.5, 0.25, -0.5, -0.25);
const mat3 RGB_FROM_YCOCG = mat3(1.0, 1.0, 1.0, 1.0, 0.0, -1.0, -1.0, 1.0, -1.0);
const float DEVIATIONS = 1.5;

// A Catmull-Rom spline from five bilinear taps, so that moving history stays sharp.
vec4 sharp_history(vec2 uv) {
    vec2 place = uv * vec2(textureSize(history, 0)), center = floor(place - 0.5) + 0.5, t = place - center, s = 1.0 - t;
    vec2 before = -0.5 * t * s * s, after = -0.5 * t * t * s, inner = 1.0 - before - after;
    vec2 middle = center + t * (0.5 + t * (2.0 - 1.5 * t)) / inner;
    vec4 arms = vec4(before.x, after.x, before.y, after.y) * inner.yyxx;
    vec4 sum = filtered(history, middle) * (inner.x * inner.y)
        + filtered(history, vec2(center.x - 1.0, middle.y)) * arms.x
        + filtered(history, vec2(center.x + 2.0, middle.y)) * arms.y
        + filtered(history, vec2(middle.x, center.y - 1.0)) * arms.z
        + filtered(history, vec2(middle.x, center.y + 2.0)) * arms.w;
    return max(sum / (inner.x * inner.y + dot(arms, vec4(1.0))), 0.0);
}

vec4 mixed(vec4 then, vec4 now, float weight) {
    vec4 plain = mix(then, now, weight);
    Shown before = shown_from_stored(then.rgb);
    return FOR_DISPLAY ? vec4(stored_from_shown(before * (1.0 - weight) + shown_from_stored(now.rgb) * weight), plain.a)
                       : plain;
}

vec4 blend_with_history(ivec2 pixel, vec4 now) {
    vec4 sum = vec4(0.0), squares = vec4(0.0), least = vec4(1e9), most = vec4(-1e9);
    float nearest = fetch(depth, pixel).x;
    ivec2 nearest_pixel = pixel;
    for (int i = 0; i < 9; ++i) {
        ivec2 other = pixel + ivec2(i % 3, i / 3) - 1;
        vec4 value = fetch(color, other);
        value.rgb = YCOCG_FROM_RGB * value.rgb;
        sum += value;
        squares += value * value;
        least = min(least, value);
        most = max(most, value);
        // An edge moves with the nearer of its two sides.
        float raw = fetch(depth, other).x;
        nearest_pixel = raw > nearest ? other : nearest_pixel;
        nearest = max(nearest, raw);
    }
    vec2 moved = fetch(motion, nearest_pixel).xy, uv = (vec2(pixel) + 0.5 + moved) / vec2(view.size);
    if (clamp(uv, 0.0, 1.0) != uv) {
        return now;
    }
    vec4 then = sharp_history(uv), mean = sum / 9.0, spread = DEVIATIONS * sqrt(max(squares / 9.0 - mean * mean, 0.0));
    then = clamp(
        vec4(YCOCG_FROM_RGB * then.rgb * (IS_RADIANCE ? previous.exposure_ratio : 1.0), then.a),
        max(mean - spread, least), max(min(mean + spread, most), least));
    then.rgb = max(RGB_FROM_YCOCG * then.rgb, 0.0);
    // Each resampling softens history, so less of it is kept in motion. Highlights count for less, or they would
    // flicker.
    float weight = max(previous.weight, min(0.1 * length(moved), 0.2));
    vec2 shares = vec2(weight, 1.0 - weight) / (4.0 + vec2(luminance(now.rgb), luminance(then.rgb)));
    return mixed(then, now, FOR_DISPLAY || !IS_RADIANCE ? weight : shares.x / (shares.x + shares.y));
}

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    vec4 now = min(fetch(color, pixel), HALF_MAX), value = now;
    if (previous.weight < 1.0) {
        value = STILL ? mixed(fetch(history, pixel), now, previous.weight) : blend_with_history(pixel, now);
    }
    if (ANY_FLEETING) {
        // History holds what was here a frame ago, so that counts too.
        vec2 uv = (vec2(pixel) + 0.5 + fetch(motion, pixel).xy) / vec2(view.size);
        vec4 still = fetch(steady, pixel);
        vec3 added = IS_RADIANCE ? max(still.rgb + (now.rgb - fetch(behind, pixel).rgb), 0.0) : now.rgb;
        value = still.a + textureLod(steady_before, uv, 0.0).a > 0.02 ? vec4(added, now.a) : value;
    }
    value.a = KEEPS_MASK ? fetch(mask, pixel).x : value.a;
    imageStore(result, pixel, min(value, HALF_MAX));
}
