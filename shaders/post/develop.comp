#version 460
// For FXAA, SMAA and scaling, which work on a display's colours. Without them, the resolve does this itself.
#include "post/develop.glsl"
#include "post/image.glsl"

// If not, what the view has not drawn is black, and so is part of the picture.
layout(constant_id = 0) const bool KEEPS_COVERAGE = false;

void main() {
    ivec2 pixel;
    if (find_pixel(pixel)) {
        vec4 stored = fetch(color, pixel);
        imageStore(
            result, pixel,
            develop(vec4(stored.rgb, KEEPS_COVERAGE ? stored.a : 1.0), (vec2(pixel) + 0.5) / vec2(imageSize(result))));
    }
}
