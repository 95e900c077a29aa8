#version 460
// Fills the viewport with an image.
uniform sampler2D source;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 out_color;

void main() {
    out_color = texture(source, uv);
}
