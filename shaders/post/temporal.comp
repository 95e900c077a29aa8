#version 460
// Temporal anti-aliasing (Karis, 2014). Each frame samples another point of every pixel, and is blended into the
// history that motion vectors lead back to. History is first pulled into the spread of colours round the pixel, which
// is what removes it where it no longer applies.
#include "post/temporal.glsl"

vec4 mixed(vec4 then, vec4 now, float weight) {
    vec4 plain = mix(then, now, weight);
    Shown before = shown_from_stored(then.rgb);
    return FOR_DISPLAY ? vec4(stored_from_shown(before * (1.0 - weight) + shown_from_stored(now.rgb) * weight), plain.a)
                       : plain;
}

vec4 blend_with_history(ivec2 pixel, vec4 now) {
    Neighbourhood around = neighbourhood_of(pixel);
    vec2 uv = (vec2(pixel) + 0.5 + around.moved) / vec2(view.size);
    if (clamp(uv, 0.0, 1.0) != uv) {
        return now;
    }
    vec4 then = clamped_to(around, history_at(uv));
    // Each resampling softens history, so less of it is kept in motion. Highlights count for less, or they would
    // flicker.
    float weight = max(previous.weight, min(0.1 * length(around.moved), 0.2));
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
        vec2 uv = (vec2(pixel) + 0.5 + fetch(motion, pixel).xy) / vec2(view.size);
        value = with_fleeting(value, pixel, uv, now, fetch(behind, pixel).rgb);
    }
    value.a = KEEPS_MASK ? fetch(mask, pixel).x : value.a;
    imageStore(result, pixel, min(value, HALF_MAX));
}
