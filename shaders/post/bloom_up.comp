#version 460
// Mixes a level with all the smaller ones. The weights sum to 1, so bloom moves light and makes none.
#include "environment/blurred.glsl"
#include "post/image.glsl"

layout(push_constant) uniform Push { float scatter; };

uniform sampler2D smaller;

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        imageStore(
            result, pixel,
            mix(fetch(color, pixel), sample_spline(smaller, (vec2(pixel) + 0.5) / vec2(imageSize(result)), 0),
                scatter));
    }
}
