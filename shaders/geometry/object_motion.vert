#version 460
#include "geometry/mesh.glsl"

// In the order of `visible`.
layout(scalar) readonly buffer PreviousInstances { PreviousInstance previous_instances[]; };

layout(location = 7) out vec3 previous_position;

void main() {
    previous_position = previous_instances[gl_InstanceIndex].view_from_mesh * vec4(process_vertex(), 1.0);
}
