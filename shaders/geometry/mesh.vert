#version 460
#include "geometry/mesh.glsl"

void main() {
    process_vertex();
}
