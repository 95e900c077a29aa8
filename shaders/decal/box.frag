#version 460
#include "decal/project.glsl"
#include "decal/write.glsl"

layout(location = 0) flat in uint decal;

void main() {
    vec3 position;
    if (!find_receiver(decals[decal].effect.layers, position) || !holds(decal, position)) {
        discard;
    }
    write_decal(project_decal(decal, position, receiver_normal()));
}
