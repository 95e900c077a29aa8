#version 460
#include "lib/instance.glsl"

layout(location = 0) in vec3 position;

void main() {
    place_vertex(instances[visible[gl_InstanceIndex]].world_from_mesh, position);
}
