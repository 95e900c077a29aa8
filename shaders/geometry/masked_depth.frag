#version 460
#include "lib/material.glsl"

void main() {
    vec3 emission;
    evaluate_material(emission);
}
