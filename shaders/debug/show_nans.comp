#version 460
// Dims the picture to grey, and marks a few pixels round each NaN in magenta and each infinity in cyan.
#include "post/color.glsl"
#include "post/image.glsl"

const uint INFINITY = 0x7f800000;

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    uint worst = 0;
    for (int i = 0; i < 25; ++i) {
        uvec4 bits = floatBitsToUint(fetch(color, pixel + ivec2(i % 5, i / 5) - 2)) & 0x7fffffffu;
        worst = max(worst, max(max(bits.r, bits.g), max(bits.b, bits.a)));
    }
    float level = abs(luminance(fetch(color, pixel).rgb));
    imageStore(
        result, pixel,
        vec4(
            worst > INFINITY        ? vec3(1.0, 0.0, 1.0)
                : worst == INFINITY ? vec3(0.0, 1.0, 1.0)
                                    : vec3(0.25 * level / (0.2 + level)),
            1.0));
}
