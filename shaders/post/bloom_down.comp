#version 460
// Halves an image with a binomial filter six texels wide, from nine bilinear taps.
#include "post/color.glsl"
#include "post/exposure.glsl"
#include "post/image.glsl"

layout(constant_id = 0) const bool FIRST = false;

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    vec2 texel = 1.0 / vec2(imageSize(result)), uv = (vec2(pixel) + 0.5) * texel;
    vec3 sum = vec3(0.0);
    for (int i = 0; i < 9; ++i) {
        vec2 step = vec2(i % 3, i / 3) - 1.0, shares = mix(vec2(20.0 / 32.0), vec2(6.0 / 32.0), abs(step));
        vec4 stored = textureLod(color, uv + step * texel * (5.0 / 6.0), 0.0);
        vec3 tap = FIRST && GUARDED ? guarded(stored).rgb : min(stored.rgb, HALF_MAX);
        sum += tap
            * (shares.x * shares.y * (FIRST ? blooming_share(tap * exposure(), development.bloom_threshold) : 1.0));
    }
    imageStore(result, pixel, vec4(sum, 0.0));
}
