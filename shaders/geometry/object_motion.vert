#version 460
#include "geometry/mesh.glsl"

// In the order of `visible`.
layout(scalar) readonly buffer PreviousInstances { PreviousInstance previous_instances[]; };
// Of the meshes whose pose has changed.
layout(scalar) readonly buffer PreviousPositions { vec3 previous_positions[]; };

layout(location = 7) out vec3 previous_position;

void main() {
    PreviousInstance was = previous_instances[PLACE_IN_SET];
    process_vertex();
    vec3 place = was.is_deformed != 0 ? previous_positions[gl_VertexIndex + was.vertex_shift] : position;
    vec3 in_mesh = shaped_vertex(visible[gl_InstanceIndex], place, was.elapsed).position;
    previous_position = was.view_from_mesh * vec4(in_mesh, 1.0);
}
