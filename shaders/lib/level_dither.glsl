// The pattern by which one level of detail fades into the next.
#ifndef LIB_LEVEL_DITHER
#define LIB_LEVEL_DITHER
#include "lib/view.glsl"

// Whether a pixel belongs to the level that has this span of 0 to 1. The pattern is Roberts' (2018), which TAA's jitter
// shifts.
bool is_in_level_span(vec2 place, vec2 span) {
    uvec2 pixel = uvec2(ivec2(clamp(place, -1e6, 1e6)));
    uint word = pixel.x * 3242174889u + pixel.y * 2447445414u + uint((view.jitter.x + 0.5) * 4294967040.0);
    float dither = float(word >> 8) / 16777216.0;
    return dither >= span.x && dither < span.y;
}

#endif
