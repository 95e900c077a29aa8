// Reads the depth pyramid. Bind it with `Frame::bind_depth_pyramid`.
#ifndef LIB_DEPTH_PYRAMID
#define LIB_DEPTH_PYRAMID
#include "geometry/pyramid.glsl"

layout(scalar) readonly buffer PyramidValues { float pyramid[]; };

// The depth-buffer value for the tile that holds a pixel. Tiles are 8 pixels wide at level 0, and twice as wide at each
// next.
float pyramid_depth(uint level, uvec2 pixel) {
    level = min(level, pyramid_layout.level_count - 1);
    return pyramid[pyramid_index(level, pixel >> PYRAMID_SHIFT + level)];
}

#endif
