// Positions and geometric normals from the depth buffer alone, so that they are the same on both paths.
#ifndef LIB_DEPTH_NORMAL
#define LIB_DEPTH_NORMAL
#include "lib/view.glsl"

uniform sampler2D depth;

float raw_depth(ivec2 pixel) {
    return texelFetch(depth, clamp(pixel, ivec2(0), ivec2(view.size) - 1), 0).x;
}

vec3 position_at(ivec2 pixel, float raw) {
    return view_position(vec2(pixel) + 0.5, linear_depth(raw));
}

// Raw depth is linear across a plane, so the neighbour to trust is the one whose own neighbour continues the line.
vec3 tangent_along(ivec2 pixel, ivec2 step, float raw) {
    vec4 line = vec4(
        raw_depth(pixel - 2 * step), raw_depth(pixel - step), raw_depth(pixel + step), raw_depth(pixel + 2 * step));
    bool at_start = any(lessThan(pixel - step, ivec2(0)));
    bool at_end = any(greaterThanEqual(pixel + step, ivec2(view.size)));
    bool forward = at_start || (!at_end && abs(2.0 * line.z - line.w - raw) < abs(2.0 * line.y - line.x - raw));
    vec3 here = position_at(pixel, raw);
    return forward ? position_at(pixel + step, line.z) - here : here - position_at(pixel - step, line.y);
}

vec3 normal_at(ivec2 pixel, float raw) {
    return normalize(
        cross(normalize(tangent_along(pixel, ivec2(0, 1), raw)), normalize(tangent_along(pixel, ivec2(1, 0), raw))));
}

#endif
