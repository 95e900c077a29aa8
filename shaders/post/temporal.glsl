// What temporal anti-aliasing and upscaling share: their inputs, the reading of history, and a pixel's neighbourhood.
#ifndef POST_TEMPORAL
#define POST_TEMPORAL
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

vec4 ycocg(vec4 rgba) {
    return vec4(YCOCG_FROM_RGB * rgba.rgb, rgba.a);
}

// The 3x3 pixels round one. Colours are YCoCg.
struct Neighbourhood {
    // The spread that history must be within (Salvi, "An excursion in temporal supersampling", 2016).
    vec4 low, high;
    // In pixels. An edge moves with the nearer of its two sides.
    vec2 moved;
    // In reading order.
    float lumas[9];
};

Neighbourhood neighbourhood_of(ivec2 pixel) {
    Neighbourhood it;
    vec4 sum = vec4(0.0), squares = vec4(0.0), least = vec4(1e9), most = vec4(-1e9);
    float nearest = fetch(depth, pixel).x;
    ivec2 nearest_pixel = pixel;
    for (int i = 0; i < 9; ++i) {
        ivec2 other = pixel + ivec2(i % 3, i / 3) - 1;
        vec4 value = ycocg(fetch(color, other));
        it.lumas[i] = value.x;
        sum += value;
        squares += value * value;
        least = min(least, value);
        most = max(most, value);
        float raw = fetch(depth, other).x;
        nearest_pixel = raw > nearest ? other : nearest_pixel;
        nearest = max(nearest, raw);
    }
    vec4 mean = sum / 9.0, spread = DEVIATIONS * sqrt(max(squares / 9.0 - mean * mean, 0.0));
    it.low = max(mean - spread, least);
    it.high = max(min(mean + spread, most), least);
    it.moved = fetch(motion, nearest_pixel).xy;
    return it;
}

// At this frame's exposure.
vec4 history_at(vec2 uv) {
    vec4 then = sharp_history(uv);
    return vec4(then.rgb * (IS_RADIANCE ? previous.exposure_ratio : 1.0), then.a);
}

vec4 clamped_to(Neighbourhood around, vec4 then) {
    then = clamp(ycocg(then), around.low, around.high);
    return vec4(max(RGB_FROM_YCOCG * then.rgb, 0.0), then.a);
}

// Where something faint moves by itself, or did a frame ago, it is laid over the steady picture in place of `value`.
vec4 with_fleeting(vec4 value, ivec2 pixel, vec2 uv_before, vec4 now, vec3 now_behind) {
    vec4 still = fetch(steady, pixel);
    vec3 added = IS_RADIANCE ? max(still.rgb + (now.rgb - now_behind), 0.0) : now.rgb;
    return still.a + textureLod(steady_before, uv_before, 0.0).a > 0.02 ? vec4(added, now.a) : value;
}

#endif
