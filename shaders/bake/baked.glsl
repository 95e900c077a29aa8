// One buffer for lightmaps and their coordinates, instances' harmonics and the probe volume. Fragment shaders have no
// images to spare, and the filter here must know of walls anyway. src/resident/baked.rs has the layout.
#ifndef BAKE_BAKED
#define BAKE_BAKED
#include "lib/shared.glsl"

// Whether any instance has baked light, or takes no shadows.
layout(constant_id = 140) const bool BAKED = false;

layout(scalar) readonly buffer BakedBlock { uint baked_words[]; };

vec2 baked_pair(uint at) {
    return uintBitsToFloat(uvec2(baked_words[at], baked_words[at + 1]));
}

vec3 baked_vector(uint at) {
    return vec3(baked_pair(at), uintBitsToFloat(baked_words[at + 2]));
}

// RGB9E5.
vec3 unpack_shared_exponent(uint word) {
    return vec3(uvec3(word, word >> 9, word >> 18) & 511u) * exp2(float(word >> 27) - 24.0);
}

uint pack_shared_exponent(vec3 color) {
    color = clamp(color, 0.0, 65000.0);
    // The margin keeps rounding from carrying into a tenth bit.
    uint exponent = uint(max(int(floatBitsToUint(max(color.r, max(color.g, color.b)) * 1.001) >> 23) - 111, 0));
    uvec3 digits = uvec3(color * exp2(24.0 - float(exponent)) + 0.5);
    return digits.r | digits.g << 9 | digits.b << 18 | exponent << 27;
}

#endif
