#version 460
// A PNG's red and green are 128, plus 4 for each pixel that a point has moved to the right and down, up to 24. Past
// that they gain 4 for each doubling.
#include "lib/srgb.glsl"
#include "post/image.glsl"

const float EVEN_UP_TO = 24.0;

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        vec3 moved = vec3(-fetch(color, pixel).xy, 0.0);
        vec3 steps = sign(moved) * (min(abs(moved), EVEN_UP_TO) + log2(max(abs(moved) / EVEN_UP_TO, 1.0)));
        imageStore(result, pixel, vec4(linear_from_srgb(clamp((128.0 + 4.0 * steps) / 255.0, 0.0, 1.0)), 1.0));
    }
}
