#version 460
// The least that a fragment shader can do.

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 color;

void main() {
    color = vec4(uv, uv);
}
