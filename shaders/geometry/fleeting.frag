#version 460
// Marks where a blended surface moves otherwise than the pixel's motion vector says.
#include "lib/material.glsl"
#include "lib/previous.glsl"
#include "transparent/blending.glsl"

uniform sampler2D motion;

layout(location = 7) in vec3 previous_position;
layout(location = 0) out float out_mask;

// In pixels a frame, the most that history can follow; and the least alpha that shows.
const float SLIP = 0.1, FAINTEST = 1e-3;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    vec2 slip = motion_to(previous_position, gl_FragCoord.xy) - texelFetch(motion, ivec2(gl_FragCoord.xy), 0).xy;
    if (length(slip) < SLIP || (alpha_of(surface) < FAINTEST && !PREMULTIPLIED)) {
        discard;
    }
    out_mask = 1.0;
}
