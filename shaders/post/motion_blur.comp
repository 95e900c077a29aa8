#version 460
// Gathers along the fastest motion nearby (McGuire and others, 2012). A tap in front counts if its own streak reaches
// this pixel, and one behind if this pixel's streak would uncover it. The pixel itself stands in for the rest.
#include "post/blur_reach.glsl"
#include "post/image.glsl"

uniform sampler2D tiles;

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    vec2 fastest = reach_around(tiles, pixel), own = streak_at(pixel);
    // Where this pixel is nearly as fast, its own direction is the one to follow.
    vec2 streak = length(own) > 0.8 * length(fastest) ? own : fastest;
    float reach = length(streak), here = distance_at(pixel);
    float taps = reach < 0.5 ? 0.0 : clamp(ceil(2.0 * reach), 4.0, 32.0);
    float dither = 2.0 * reach > taps ? float((pixel.x + pixel.y & 1) * 2 + 1) * 0.25 : 0.5;
    vec4 center = fetch(color, pixel), sum = center;
    for (float tap = 0.0; tap < taps; ++tap) {
        float along = (tap + dither) / taps * 2.0 - 1.0;
        ivec2 other = ivec2(floor(vec2(pixel) + 0.5 + streak * along));
        float in_front = clamp(0.5 + 50.0 * (here - distance_at(other)) / here, 0.0, 1.0);
        vec2 reaches = clamp(vec2(length(own), length(streak_at(other))) - abs(along) * reach + 1.0, 0.0, 1.0);
        sum += (fetch(color, other) - center) * (mix(reaches.x, reaches.y, in_front) / taps);
    }
    imageStore(result, pixel, max(sum, 0.0));
}
