#version 460
#include "geometry/mesh.glsl"

// In the order of `visible`: each instance's place from the back, and its round.
layout(scalar) readonly buffer Placings { uvec2 placings[]; };

layout(location = 7) flat out uvec2 placing;

void main() {
    process_vertex();
    placing = placings[PLACE_IN_SET];
}
