#version 460
// One triangle that covers the viewport, at the far plane.

layout(location = 0) out vec2 uv;

void main() {
    // An output that is read back cannot be pruned, and one that nothing consumes draws a warning from older layers.
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 2.0;
    uv = corner;
    gl_Position = vec4(corner * 2.0 - 1.0, 0.0, 1.0);
}
