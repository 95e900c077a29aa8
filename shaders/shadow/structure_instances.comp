#version 460
// Describes each caster as a VkAccelerationStructureInstanceKHR, placed from an origin near the eye.
#include "lib/shared.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform Push { vec3 origin; uint count; };

struct StructureInstance {
    mat3x4 rows;
    uint index_and_mask, offset_and_flags;
    uvec2 structure;
};

layout(scalar) readonly buffer Casters { Caster casters[]; };
layout(scalar) writeonly buffer Instances { StructureInstance instances[]; };

const uint TWO_SIDED = 1, OPAQUE = 4, NOT_OPAQUE = 8;

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot < count) {
        // One that has no structure is inactive.
        Caster caster = casters[slot];
        mat3 axes = caster.structure != uvec2(0) ? inverse(caster.mesh_from_world) : mat3(1.0);
        uint flags = TWO_SIDED | (caster.look == NONE ? OPAQUE : NOT_OPAQUE);
        instances[slot] = StructureInstance(transpose(mat4x3(axes[0], axes[1], axes[2], caster.position - origin)), slot | 255u << 24, flags << 24, caster.structure);
    }
}
