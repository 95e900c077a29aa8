// How far each pixel's light is spread, by the lens or by motion.
#ifndef POST_BLUR_REACH
#define POST_BLUR_REACH
#include "lib/view.glsl"

layout(constant_id = 0) const bool BY_MOTION = false;

// `most` is the greatest reach in pixels, and `tile` at least that. `amount` is the aperture in metres, or the shutter.
// `shrink` is from the picture's pixels to those of depth and motion, which are fewer if it has been upscaled.
layout(push_constant) uniform Push { uint tile; float most; float amount; float focus; vec2 shrink; };

uniform sampler2D depth;
uniform sampler2D motion;

ivec2 as_drawn(ivec2 pixel) {
    return clamp(ivec2((vec2(pixel) + 0.5) * shrink), ivec2(0), ivec2(view.size) - 1);
}

float distance_at(ivec2 pixel) {
    return min(linear_depth(texelFetch(depth, as_drawn(pixel), 0).x), 1e12);
}

// The radius of the circle of confusion, in pixels.
float confusion(float metres) {
    return min(0.5 * amount * abs(metres - focus) / (focus * ray_spread(metres) * view.ray_scale.x * shrink.x), most);
}

// Half the path that a pixel travels while the shutter is open.
vec2 streak_at(ivec2 pixel) {
    vec2 streak = texelFetch(motion, as_drawn(pixel), 0).xy * (0.5 * amount / shrink);
    return streak * min(most / max(length(streak), 1e-9), 1.0);
}

vec2 longer(vec2 a, vec2 b) {
    return dot(a, a) >= dot(b, b) ? a : b;
}

// The longest reach in a pixel's tile and the eight round it, which is all that can get to the pixel.
vec2 reach_around(sampler2D tiles, ivec2 pixel) {
    vec2 found = vec2(0.0);
    for (int i = 0; i < 9; ++i) {
        found = longer(
            found,
            texelFetch(
                tiles, clamp(pixel / int(tile) + ivec2(i % 3, i / 3) - 1, ivec2(0), textureSize(tiles, 0) - 1), 0)
                .xy);
    }
    return found;
}

#endif
