#version 460
// Gives each particle a key of three bytes, which puts the farthest first and the dead last.
#include "lib/view.glsl"
#include "particles/motion.glsl"

layout(local_size_x = 256) in;
layout(constant_id = 0) const bool BY_DEPTH = false;
layout(push_constant) uniform Push { uint slot; };

layout(scalar) readonly buffer Particles { Particle particles[]; };
layout(scalar) writeonly buffer Items { uvec2 items[]; };
layout(scalar) writeonly buffer Slots { uint slots[]; };

void main() {
    uint place = gl_GlobalInvocationID.x;
    if (place < emission.capacity) {
        float depth = -(view.view_from_world * (emission.position - view.eye + particles[place].position)).z;
        // The bits of positive floats are in their order.
        uint key = BY_DEPTH ? 0xfeffff - (floatBitsToUint(clamp(depth, 1e-30, 1e30)) >> 7) : 0;
        items[place] = uvec2(particles[place].age < 0.0 ? 0xffffff : key, place);
        slots[place] = slot;
    }
}
