#version 460
#include "lib/material.glsl"

layout(location = 0) out vec4 out_color;

// For no level, and then for each.
const vec3 COLORS[8] = vec3[](
    vec3(0.2), vec3(1.0), vec3(1, 0, 0), vec3(1, 1, 0), vec3(0, 1, 0), vec3(0, 1, 1), vec3(0, 0, 1), vec3(1, 0, 1));

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    // A little shading keeps shapes readable.
    out_color = vec4(
        COLORS[LEVELS ? min(uint(surface_level.z), 7) : 0]
            * (0.4 + 0.6 * abs(dot(surface.normal, toward_eye(surface.position)))),
        1.0);
}
