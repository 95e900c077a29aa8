#version 460
// The mean of each square of pixels.
#include "post/image.glsl"

layout(push_constant) uniform Push { int side; };

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        vec4 sum = vec4(0.0);
        // Each tap is between four.
        for (int y = 1; y < side; y += 2) {
            for (int x = 1; x < side; x += 2) {
                sum += filtered(color, vec2(pixel * side + ivec2(x, y)));
            }
        }
        imageStore(result, pixel, sum * (4.0 / float(side * side)));
    }
}
