// One buffer for cookies, profiles, density masks and colour tables. src/resident/patterns.rs has the layout.
#ifndef LIGHTING_PATTERN_BUFFER
#define LIGHTING_PATTERN_BUFFER
#include "lib/shared.glsl"

layout(scalar) readonly buffer PatternBlock { uint patterns[]; };

uvec3 pattern_words(uint at) {
    return uvec3(patterns[at], patterns[at + 1], patterns[at + 2]);
}

#endif
