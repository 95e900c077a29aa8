#version 460
// The twelve edges of an instance's bounds.
#include "debug/line.glsl"

layout(scalar) readonly buffer Instances { Instance instances[]; };
layout(scalar) readonly buffer Visible { uint visible[]; };

void main() {
    Instance instance = instances[visible[gl_InstanceIndex]];
    vec3 corner = vec3(ivec3(gl_VertexIndex, gl_VertexIndex >> 1, gl_VertexIndex >> 2) & 1) * 2.0 - 1.0;
    corner = gl_VertexIndex < 8 ? corner : gl_VertexIndex < 16 ? corner.zxy : corner.yzx;
    emit_vertex(view_from_world(instance.center + corner * instance.half_size), vec3(0.1, 1.0, 0.2));
}
