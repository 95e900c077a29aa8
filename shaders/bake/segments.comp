#version 460
// Finds the first surface along each segment: its normal, which faces the start, and the share of the way. That is 1 if there is none.
#define FINDS_HITS
#include "lib/tracer.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; };

layout(scalar) readonly buffer Segments { Segment segments[]; };
layout(scalar) writeonly buffer Crossings { vec4 crossings[]; };

void main() {
    if (gl_GlobalInvocationID.x < count) {
        Segment segment = segments[gl_GlobalInvocationID.x];
        ShadowRay ray = ShadowRay(segment.start, normalize(segment.span), length(segment.span), vec3(0.0));
        bool is_crossed = ray.reach > 0.0 && find_hit(ray) && nearest_hit.caster != NONE;
        crossings[gl_GlobalInvocationID.x] = is_crossed ? vec4(hit_normal(ray), min(nearest_hit.distance / ray.reach, 0.9999)) : vec4(0.0, 0.0, 0.0, 1.0);
    }
}
