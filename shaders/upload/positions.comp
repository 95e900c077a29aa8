#version 460
// Writes the positions of runs of lights that have moved.
#include "lib/shared.glsl"

layout(local_size_x = 64) in;
// Each run has 1 << shift lights.
layout(push_constant) uniform Push { uint count; uint shift; };

layout(scalar) readonly buffer Firsts { uint firsts[]; };
layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) writeonly buffer SceneLights { Light scene_lights[]; };

void main() {
    uint place = gl_GlobalInvocationID.x;
    if (place < count) {
        scene_lights[firsts[place >> shift] + (place & (1u << shift) - 1)].position = positions[place];
    }
}
