#version 460
// A PNG's red and green are 128, plus 4 for each pixel that a point has moved to the right and down.
#include "lib/srgb.glsl"
#include "post/image.glsl"

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        imageStore(
            result, pixel,
            vec4(linear_from_srgb(clamp((128.0 - 4.0 * vec3(fetch(color, pixel).xy, 0.0)) / 255.0, 0.0, 1.0)), 1.0));
    }
}
