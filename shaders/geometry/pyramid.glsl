// Addresses in the depth pyramid, whose level 0 has a texel for each 8 x 8 pixels.
#ifndef GEOMETRY_PYRAMID
#define GEOMETRY_PYRAMID
#include "lib/view.glsl"

layout(scalar) uniform PyramidBlock { PyramidLayout pyramid_layout; };

const uint PYRAMID_SHIFT = 3;

uvec2 level_size(uint level) {
    return (view.size - 1 >> PYRAMID_SHIFT + level) + 1;
}

// A texel past the edge is the one at the edge.
uint pyramid_index(uint level, uvec2 texel) {
    uvec2 size = level_size(level);
    texel = min(texel, size - 1);
    return pyramid_layout.level_first[level] + texel.y * size.x + texel.x;
}

#endif
