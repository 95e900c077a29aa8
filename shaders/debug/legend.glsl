// The heat scale and its legend. The scale is fixed and logarithmic, so any two heat maps can be compared.
#ifndef DEBUG_LEGEND
#define DEBUG_LEGEND

// The legend's steps are 0, then the powers of two up to 1,024.
const uint LEGEND_STEPS = 12;

// Dark blue for 1 through green and yellow to red and white for 1,024 or more, in sRGB; near black for 0.
vec3 heat_color(uint count) {
    const vec3 STOPS[6] = vec3[](
        vec3(0.16, 0.14, 0.55), vec3(0.1, 0.55, 0.9), vec3(0.2, 0.8, 0.35),
        vec3(0.98, 0.85, 0.15), vec3(0.9, 0.15, 0.1), vec3(1.0, 0.9, 1.0));
    float along = min(log2(float(max(count, 1))) * 0.5, 4.999);
    return count == 0 ? vec3(0.08) : mix(STOPS[uint(along)], STOPS[uint(along) + 1], fract(along));
}

// Whether a texel of a number, written in a 3 x 5 font from the origin, is ink.
bool number_ink(uint number, ivec2 texel) {
    // A row is an octal digit, top first.
    const uint GLYPHS[10] = uint[](075557, 026227, 071747, 071717, 055711, 074717, 074757, 071111, 075757, 075717);
    const uint POWERS[4] = uint[](1, 10, 100, 1000);
    int digits = number >= 1000 ? 4 : number >= 100 ? 3 : number >= 10 ? 2 : 1;
    if (any(lessThan(texel, ivec2(0))) || texel.y >= 5 || texel.x >= digits * 4 || texel.x % 4 == 3) {
        return false;
    }
    uint glyph = GLYPHS[number / POWERS[digits - 1 - texel.x / 4] % 10];
    return (glyph >> (4 - texel.y) * 3 + 2 - texel.x % 4 & 1u) != 0;
}

// The legend's colour at a pixel, with an alpha of 0 outside it. It sits at the bottom left.
vec4 legend(ivec2 pixel, ivec2 size) {
    const ivec2 CELL = ivec2(18, 15);
    int zoom = clamp(min(size.x / 400, size.y / 200), 1, 8);
    ivec2 texel = ivec2(pixel.x, pixel.y - size.y + CELL.y * zoom);
    if (texel.y < 0 || texel.x >= CELL.x * int(LEGEND_STEPS) * zoom) {
        return vec4(0.0);
    }
    texel /= zoom;
    uint step = texel.x / CELL.x, count = step == 0 ? 0 : 1u << step - 1;
    if (texel.y >= 1 && texel.y < 7) {
        return vec4(heat_color(count), 1.0);
    }
    return vec4(vec3(number_ink(count, ivec2(texel.x % CELL.x - 1, texel.y - 9))), 1.0);
}

#endif
