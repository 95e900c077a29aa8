#version 460
#include "lib/material.glsl"

layout(location = 0) out float out_layers;

void main() {
    vec3 emission;
    evaluate_material(emission);
    out_layers = float(surface_material.z >> 8) / 255.0;
}
