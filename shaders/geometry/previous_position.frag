#version 460
// Where a surface that has moved was a frame ago, for the denoiser. The depth test leaves out its holes.

layout(location = 7) in vec3 previous_position;
layout(location = 0) out vec4 out_position;

void main() {
    out_position = vec4(previous_position, 1.0);
}
