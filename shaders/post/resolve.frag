#version 460
#include "post/resolve.glsl"

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 out_color;

void main() {
    out_color = resolved(uv, uvec2(gl_FragCoord.xy));
}
