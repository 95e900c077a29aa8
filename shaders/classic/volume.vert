#version 460
// A closed shape round all that a light reaches: a sphere, or for a spot the part of one that is in its cone.
#include "classic/lights.glsl"
#include "lib/view.glsl"

// A triangle over the whole view, for the lights that have no range.
layout(constant_id = 0) const bool IS_ENDLESS = false;
layout(constant_id = 1) const bool IS_BACK = false;

layout(location = 0) flat out uint light_number;

const uint SEGMENTS = 12, RINGS = 6;

void main() {
    light_number = gl_InstanceIndex;
    if (IS_ENDLESS) {
        gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0, 0.0, 1.0);
        return;
    }
    Light light = lights[light_number];
    uint quad = gl_VertexIndex / 6, corner = 0x312210 >> gl_VertexIndex % 6 * 4 & 3u;
    uint segment = (quad + (corner >> 1)) % SEGMENTS, ring = quad / SEGMENTS + (corner & 1u);

    // Flat faces cut inside their corners, so the shape is grown to hold the round one.
    float inset = cos(PI / float(SEGMENTS)), range = inversesqrt(light.inverse_range_squared) * 1.01 / (inset * inset);
    bool is_spot = light.cos_outer >= 0.0;
    float widest = atan(sqrt(1.0 - light.cos_outer * light.cos_outer) / inset + 0.002, light.cos_outer);
    float down = is_spot ? widest * float(ring) / float(RINGS - 1) : PI * float(ring) / float(RINGS);
    float round = 2.0 * PI * float(segment) / float(SEGMENTS);
    vec3 axis = light.direction;
    vec3 right = normalize(cross(axis, abs(axis.x) < 0.5 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0)));
    vec3 outward = axis * cos(down) + (right * cos(round) + cross(axis, right) * sin(round)) * sin(down);
    outward = ring == RINGS ? axis * (is_spot ? -0.002 : -1.0) : outward;
    gl_Position = view.clip_from_view * vec4(light.position + outward * range, 1.0);
    // The far plane would cut a hole in the back, so that is laid on it.
    if (IS_BACK && range - light.position.z >= view.far) {
        gl_Position.z = 0.0;
    }
}
