#version 460
#include "indirect/reflections.glsl"
#include "lib/pixels.glsl"

layout(rgba16f) uniform image2D color;

void main() {
    ivec2 pixel;
    if (find_view_pixel(pixel)) {
        imageStore(color, pixel, (SHOWN ? vec4(0.0) : imageLoad(color, pixel)) + vec4(reflected_change(pixel), 0.0));
    }
}
