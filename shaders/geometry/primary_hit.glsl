// Reads what geometry/primary_rays.comp found.
#ifndef GEOMETRY_PRIMARY_HIT
#define GEOMETRY_PRIMARY_HIT
#include "lib/pixels.glsl"

// The instance or NONE, the triangle, and two barycentrics.
uniform utexture2D primary_hits;
layout(std430) readonly buffer PrimaryDepths { float primary_depths[]; };

// False if the ray met nothing, or if `raw`, the pixel's depth now, is that of something drawn over it since.
bool find_primary_hit(ivec2 pixel, float raw, out uint instance, out uint triangle, out vec3 barycentrics) {
    uvec4 words = texelFetch(primary_hits, pixel, 0);
    vec2 shares = uintBitsToFloat(words.zw);
    instance = words.x;
    triangle = words.y;
    barycentrics = vec3(1.0 - shares.x - shares.y, shares);
    return instance != NONE && primary_depths[pixel.y * view.size.x + pixel.x] == raw;
}

// The same, for the instance alone, or NONE.
uint primary_instance(ivec2 pixel, float raw) {
    uint instance, triangle;
    vec3 barycentrics;
    return find_primary_hit(pixel, raw, instance, triangle, barycentrics) ? instance : NONE;
}

#endif
