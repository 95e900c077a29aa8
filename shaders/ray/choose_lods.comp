#version 460
// Tells rays which of the view's pixels each level of detail has.
#include "geometry/lod.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; };

layout(scalar) buffer RayInstances { RayInstance ray_instances[]; };

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot < count && instance_extras[slot].level > 0 && ray_instances[slot].scale > 0.0) {
        ray_instances[slot].level_span = packUnorm2x16(level_span(slot));
    }
}
