#version 460
#include "lib/material.glsl"

layout(location = 0) out vec4 out_count;

void main() {
    vec3 emission;
    evaluate_material(emission);
    out_count = vec4(1.0);
}
