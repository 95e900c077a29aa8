// The camera, and the way from pixels and depth to view space.
#ifndef LIB_VIEW
#define LIB_VIEW
#include "lib/half.glsl"
#include "lib/shared.glsl"

// Lightloop's compiler numbers bindings by itself. With another, define LIGHTLOOP_SET as the descriptor set to use.
#ifdef LIGHTLOOP_SET
#define BINDING(number) scalar, set = LIGHTLOOP_SET, binding = number
#else
#define BINDING(number) scalar
#endif

layout(BINDING(0)) uniform ViewBlock { View view; };

// Whether this is what a mirror shows.
layout(constant_id = 147) const bool CLIPPED = false;

const float PI = 3.14159265359;

// Metres ahead of the eye, from a depth-buffer value.
float linear_depth(float raw) {
    vec4 p = view.depth_decoding;
    return (p.x * raw + p.y) / max(p.z * raw + p.w, 1e-15);
}

// How far apart rays are at a depth: the depth itself for a perspective lens, 1 for an orthographic one.
float ray_spread(float depth) {
    return depth * view.perspective + (1.0 - view.perspective);
}

vec2 pixel_ray(vec2 pixel) {
    return pixel * view.ray_scale + view.ray_offset;
}

vec3 view_position(vec2 pixel, float depth) {
    return vec3(pixel_ray(pixel) * ray_spread(depth), -depth);
}

// The pixel coordinates of a view-space point that is in front of the eye.
vec2 pixel_of(vec3 position) {
    return (position.xy / ray_spread(-position.z) - view.ray_offset) / view.ray_scale;
}

vec3 view_from_world(vec3 position) {
    return view.view_from_world * (position - view.eye);
}

vec3 world_direction(vec3 view_direction) {
    return view_direction * view.view_from_world;
}

bool is_clipped(vec3 position) {
    return dot(view.clip_plane, vec4(position, 1.0)) < 0.0;
}

// Where the ray to a point starts: at the eye, or in a mirror's view at the mirror.
vec3 ray_start(vec3 position) {
    vec3 eye = vec3(position.xy * (1.0 - view.perspective), 0.0);
    vec2 heights = vec2(dot(view.clip_plane, vec4(eye, 1.0)), dot(view.clip_plane, vec4(position, 1.0)));
    return CLIPPED ? mix(eye, position, heights.y > 0.0 ? max(heights.x / (heights.x - heights.y), 0.0) : 1.0) : eye;
}

// The unit vector from a view-space position back along its ray.
vec3 toward_eye(vec3 position) {
    return normalize(vec3(-position.xy * view.perspective, ray_spread(-position.z)));
}

#endif
