#version 460
#include "lib/pixels.glsl"
#include "shading/sky.glsl"

uniform sampler2D depth;
layout(rgba16f) writeonly uniform image2D color;

void main() {
    ivec2 pixel;
    if (find_view_pixel(pixel) && texelFetch(depth, pixel, 0).x == 0.0) {
        imageStore(color, pixel, sky_at(vec2(pixel) + 0.5));
    }
}
