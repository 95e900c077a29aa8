#version 460
// How far a surface shifts and blurs what is behind it, in screen heights. Surfaces add up.
#include "lib/material.glsl"

layout(location = 0) out vec4 out_distortion;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    vec4 mapped = sample_map(MAP_DISTORTION);
    vec2 shift = has_map(MAP_DISTORTION) ? mapped.rg * 2.0 - 1.0 : surface.normal.xy;
    out_distortion = vec4(vec3(shift.x, -shift.y, mapped.b) * MATERIAL.distortion.xxy * mapped.a, 0.0);
}
