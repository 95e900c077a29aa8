#version 460
#include "fog/apply.glsl"
#include "lib/pixels.glsl"

uniform sampler2D depth;
uniform sampler2D depth_before;
layout(rgba16f) uniform image2D color;

void main() {
    ivec2 pixel;
    if (find_view_pixel(pixel)) {
        float before = OWN_BACKGROUND ? 0.0 : texelFetch(depth_before, pixel, 0).x;
        vec4 haze = fog_over(vec2(pixel) + 0.5, texelFetch(depth, pixel, 0).x, before);
        imageStore(color, pixel, haze + imageLoad(color, pixel) * (1.0 - haze.a));
    }
}
