#version 460
// FXAA (Lottes, 2009): finds which way an edge runs, walks to its ends, and shifts the pixel across it by as much as
// the stair step implies. A pixel unlike all its neighbours is softened too.
#include "post/color.glsl"
#include "post/image.glsl"

const float LEAST_CONTRAST = 0.04, LEAST_RELATIVE_CONTRAST = 0.125, SOFTENING = 0.5;
const uint STEPS = 12;

// How far the edge runs one way, and how the lightness on it differs there from `level`.
vec2 walk(vec2 start, vec2 way, float level, float tolerance) {
    vec2 found = vec2(0.0);
    for (uint i = 0; i < STEPS && abs(found.y) < tolerance; ++i) {
        found.x += i < 6 ? 1.0 : i < 10 ? 2.0 : 6.0;
        found.y = lightness(filtered(color, start + way * found.x)) - level;
    }
    return found;
}

// In pixels.
vec2 find_shift(ivec2 pixel) {
    mat3 around;
    for (int i = 0; i < 9; ++i) {
        around[i % 3][i / 3] = lightness(fetch(color, pixel + ivec2(i % 3, i / 3) - 1));
    }
    float here = around[1][1];
    vec4 sides = vec4(around[0][1], around[2][1], around[1][0], around[1][2]), highs = max(sides, here);
    vec4 lows = min(sides, here);
    float most = max(max(highs.x, highs.y), max(highs.z, highs.w));
    float contrast = most - min(min(lows.x, lows.y), min(lows.z, lows.w));
    if (contrast < max(LEAST_CONTRAST, most * LEAST_RELATIVE_CONTRAST)) {
        return vec2(0.0);
    }
    const vec3 BEND = vec3(1.0, -2.0, 1.0), SMOOTH = vec3(1.0, 2.0, 1.0);
    bool is_upright = dot(abs(around * BEND), SMOOTH) > dot(abs(BEND * around), SMOOTH);
    vec2 pair = is_upright ? sides.xy : sides.zw, along = is_upright ? vec2(0.0, 1.0) : vec2(1.0, 0.0);
    bool is_first = abs(pair.x - here) >= abs(pair.y - here);
    float other = is_first ? pair.x : pair.y, level = 0.5 * (here + other);
    vec2 across = is_first ? -along.yx : along.yx, start = vec2(pixel) + 0.5 + 0.5 * across;

    vec2 back = walk(start, -along, level, 0.25 * abs(other - here));
    vec2 forth = walk(start, along, level, 0.25 * abs(other - here));
    vec2 nearer = back.x < forth.x ? back : forth;
    // Only the side of the step that juts out is cut back.
    float step = (nearer.y < 0.0) != (here < level) ? 0.5 - (nearer.x - 0.5) / (back.x + forth.x - 1.0) : 0.0;
    float oddness = smoothstep(0.0, 1.0, abs((dot(SMOOTH, around * SMOOTH) - 4.0 * here) / 12.0 - here) / contrast);
    return across * max(step, oddness * oddness * SOFTENING);
}

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        imageStore(result, pixel, filtered(color, vec2(pixel) + 0.5 + find_shift(pixel)));
    }
}
