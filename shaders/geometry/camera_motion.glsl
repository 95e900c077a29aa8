// The motion of what stands still.
#ifndef GEOMETRY_CAMERA_MOTION
#define GEOMETRY_CAMERA_MOTION
#include "lib/previous.glsl"

vec2 camera_motion(vec2 place, float raw) {
    // The sky is a direction, which only turning moves. Parallel rays all see the same sky.
    vec4 point = vec4(view_position(place, raw > 0.0 ? linear_depth(raw) : 1.0), float(raw > 0.0));
    return motion_to(previous.from_view * point, place);
}

#endif
