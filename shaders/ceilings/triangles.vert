#version 460
// A triangle of half a pixel for each pixel of a square target, row by row.

layout(push_constant) uniform Push { uint side; };

void main() {
    uint triangle = gl_VertexIndex / 3, corner = gl_VertexIndex % 3;
    vec2 pixel = vec2(triangle % side, triangle / side) + vec2(corner & 1u, corner >> 1) + 0.1;
    gl_Position = vec4(pixel / float(side) * 2.0 - 1.0, 0.5, 1.0);
}
