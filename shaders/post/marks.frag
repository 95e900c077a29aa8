#version 460
#include "post/marks.glsl"
#include "lib/material.glsl"
#include "transparent/blending.glsl"

layout(location = 0) out vec4 out_marks;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    float alpha = alpha_of(surface) * (TRANSMISSION ? 1.0 - surface.transmission * (1.0 - surface.metallic) : 1.0);
    out_marks = marks_of(surface, alpha, ADDITIVE ? 0.0 : alpha, PREMULTIPLIED ? 1.0 : alpha);
}
