#version 460
// Leaves rays only the level of each group that has most of the view's pixels.
#include "geometry/lod.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; };

layout(scalar) buffer RayInstances { RayInstance ray_instances[]; };

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot < count && instance_extras[slot].level > 0 && ray_instances[slot].scale > 0.0) {
        vec2 span = level_span(slot);
        ray_instances[slot].layers = span.x < 0.5 && span.y >= 0.5 ? instance_extras[slot].casting_layers : 0;
    }
}
