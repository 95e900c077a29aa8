// A surface's depth and rough normal in one float, to tell whether a filtered value is for it. 0 is no surface, and the
// sign says whether its listed lights are sampled.
#ifndef DENOISE_SURFACE_KEY
#define DENOISE_SURFACE_KEY
#include "lib/gbuffer.glsl"

// A unit vector in twice `bits` bits.
uint pack_direction(vec3 direction, uint bits) {
    uvec2 levels = uvec2(encode_normal(direction) * float((1u << bits) - 2) + 0.5);
    return levels.x | levels.y << bits;
}

vec3 unpack_direction(uint word, uint bits) {
    return decode_normal(vec2(uvec2(word, word >> bits) & (1u << bits) - 1) / float((1u << bits) - 2));
}

float surface_key(float depth, vec3 normal, bool is_sampled) {
    return uintBitsToFloat(
        floatBitsToUint(max(depth, 1e-30)) & ~1023u | pack_direction(normal, 5) | uint(is_sampled) << 31);
}

bool key_is_sampled(float key) {
    return key < 0.0;
}

float key_depth(float key) {
    return uintBitsToFloat(floatBitsToUint(abs(key)) & ~1023u | 512u);
}

vec3 key_normal(float key) {
    return unpack_direction(floatBitsToUint(key), 5);
}

#endif
