#version 460
#include "indirect/reflections.glsl"

layout(location = 0) out vec4 out_change;

void main() {
    out_change = vec4(reflected_change(ivec2(gl_FragCoord.xy)), 0.0);
}
