#version 460
// Describes each instance as a VkAccelerationStructureInstanceKHR, placed from an origin near the eye.
#include "lib/shared.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform Push { vec3 origin; uint count; };

struct TlasInstance {
    mat3x4 rows;
    uint index_and_mask, offset_and_flags;
    uvec2 blas;
};

layout(scalar) readonly buffer RayInstances { RayInstance ray_instances[]; };
layout(scalar) writeonly buffer Instances { TlasInstance instances[]; };

const uint TWO_SIDED = 1, OPAQUE = 4, NOT_OPAQUE = 8;

void main() {
    uint slot = gl_GlobalInvocationID.x;
    if (slot < count) {
        // One that has no BLAS is inactive.
        RayInstance instance = ray_instances[slot];
        mat3 axes = instance.blas != uvec2(0) ? inverse(instance.mesh_from_world) : mat3(1.0);
        uint flags = TWO_SIDED | ((instance.material & INSTANCE_OPAQUE) != 0 ? OPAQUE : NOT_OPAQUE);
        uint mask = RAY_SURFACES | ((instance.material & INSTANCE_CASTS) != 0 ? RAY_CASTERS : 0);
        instances[slot] = TlasInstance(
            transpose(mat4x3(axes[0], axes[1], axes[2], instance.position - origin)), slot | mask << 24, flags << 24,
            instance.blas);
    }
}
