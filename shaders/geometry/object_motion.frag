#version 460
#include "lib/material.glsl"
#include "lib/previous.glsl"

layout(location = 7) in vec3 previous_position;
layout(location = 0) out vec2 out_motion;

void main() {
    vec3 emission;
    evaluate_material(emission);
    out_motion = motion_to(previous_position, gl_FragCoord.xy);
}
