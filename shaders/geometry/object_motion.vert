#version 460
#include "geometry/mesh.glsl"

// In the order of `visible`.
layout(scalar) readonly buffer PreviousInstances { PreviousInstance previous_instances[]; };
// Of the meshes whose pose has changed.
layout(scalar) readonly buffer PreviousPositions { vec3 previous_positions[]; };

layout(location = 7) out vec3 previous_position;

void main() {
    PreviousInstance was = previous_instances[gl_InstanceIndex];
    vec3 in_mesh = process_vertex();
    if (was.is_deformed != 0) {
        in_mesh += previous_positions[gl_VertexIndex + was.vertex_shift] - position;
    }
    previous_position = was.view_from_mesh * vec4(in_mesh, 1.0);
}
