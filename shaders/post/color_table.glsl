// Looks a display-encoded colour up in a .cube table: its curves, then its cube.
#ifndef POST_COLOR_TABLE
#define POST_COLOR_TABLE
#include "lighting/pattern_buffer.glsl"

vec3 table_value(uint at) {
    return uintBitsToFloat(pattern_words(at));
}

// A part of a table starts with its size, and the least and greatest input.
vec3 table_place(uint start, vec3 color) {
    return clamp((color - table_value(start + 1)) / (table_value(start + 4) - table_value(start + 1)), 0.0, 1.0)
        * float(patterns[start] - 1);
}

vec3 along_curves(uint start, vec3 color) {
    vec3 place = table_place(start, color);
    uvec3 low = min(uvec3(place), patterns[start] - 2), at = start + 7 + 3 * low + uvec3(0, 1, 2);
    vec3 below = uintBitsToFloat(uvec3(patterns[at.r], patterns[at.g], patterns[at.b]));
    return mix(
        below, uintBitsToFloat(uvec3(patterns[at.r + 3], patterns[at.g + 3], patterns[at.b + 3])), place - vec3(low));
}

// Tetrahedral: a path along the cell's edges, in order of how far in the colour is. Greys stay on the diagonal.
vec3 through_cube(uint start, vec3 color) {
    uint size = patterns[start];
    vec3 place = table_place(start, color), low = min(floor(place), float(size - 2)), part = place - low;
    uvec3 strides = 3 * uvec3(1, size, size * size), offsets = uvec3(low) * strides;
    uint first = start + 7 + offsets.r + offsets.g + offsets.b, last = first + strides.r + strides.g + strides.b;
    float most = max(part.r, max(part.g, part.b)), least = min(part.r, min(part.g, part.b));
    float middle = part.r + part.g + part.b - most - least;
    uint first_step = part.r == most ? strides.r : part.g == most ? strides.g : strides.b;
    uint last_step = part.b == least ? strides.b : part.g == least ? strides.g : strides.r;
    return table_value(first) * (1.0 - most) + table_value(first + first_step) * (most - middle)
        + table_value(last - last_step) * (middle - least) + table_value(last) * least;
}

vec3 look_up(uint start, vec3 color) {
    uint cube = start + 7 + 3 * patterns[start];
    color = patterns[start] > 0 ? along_curves(start, color) : color;
    return patterns[cube] > 0 ? through_cube(cube, color) : color;
}

#endif
