#version 460
// Finds the first surface along each segment: its normal, which faces the start, and the share of the way. That is 1 if
// there is none, and negative for the back of a triangle.
#include "ray/trace.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; };

layout(scalar) readonly buffer Segments { Segment segments[]; };
layout(scalar) writeonly buffer Crossings { vec4 crossings[]; };

void main() {
    if (gl_GlobalInvocationID.x < count) {
        Segment segment = segments[gl_GlobalInvocationID.x];
        Ray ray = Ray(segment.start, normalize(segment.span), length(segment.span), vec3(0.0));
        bool is_finished;
        Hit hit = ray.t_max > 0.0 ? trace_closest(ray, RAY_CASTERS, is_finished) : miss_of(ray);
        bool is_crossed = hit.instance != NONE && is_finished;
        float side = is_crossed && dot(front_normal(hit), ray.direction) > 0.0 ? -1.0 : 1.0;
        crossings[gl_GlobalInvocationID.x] = is_crossed
            ? vec4(front_normal(hit), clamp(hit.t / ray.t_max, 1e-6, 0.9999)) * side
            : vec4(0.0, 0.0, 0.0, 1.0);
    }
}
