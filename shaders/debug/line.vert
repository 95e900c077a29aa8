#version 460
#include "debug/line.glsl"

layout(scalar) readonly buffer Vertices { LineVertex vertices[]; };

void main() {
    emit_vertex(vertices[gl_VertexIndex].position, vertices[gl_VertexIndex].color);
}
