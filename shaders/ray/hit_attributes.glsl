// A triangle's vertices, read from the scene's buffers by shaders that have no rasteriser to interpolate them.
#ifndef RAY_HIT_ATTRIBUTES
#define RAY_HIT_ATTRIBUTES
#include "lib/shared.glsl"

struct MeshVertex {
    vec3 normal;
    uvec2 tangent;
    vec4 uvs;
    uvec2 color;
};

layout(scalar) readonly buffer MeshIndexBlock { uint mesh_indices[]; };
layout(scalar) readonly buffer MeshVertexBlock { MeshVertex mesh_vertices[]; };

uvec3 triangle_vertices(uint primitive, uint first_index, uint first_vertex) {
    uint first = first_index + 3 * (primitive & (1u << ROUNDNESS_SHIFT) - 1);
    return first_vertex + uvec3(mesh_indices[first], mesh_indices[first + 1], mesh_indices[first + 2]);
}

// In the mesh's own axes.
struct HitAttributes {
    vec3 normal;
    vec4 tangent, uvs, color;
};

// `tiling` is the instance's scale and offset for the first texture coordinates. What a caller leaves unused is not
// fetched.
HitAttributes interpolate(uvec3 vertices, vec3 barycentrics, vec4 tiling) {
    HitAttributes sum = HitAttributes(vec3(0.0), vec4(0.0), vec4(0.0), vec4(0.0));
    for (uint corner = 0; corner < 3; ++corner) {
        MeshVertex vertex = mesh_vertices[vertices[corner]];
        sum.normal += vertex.normal * barycentrics[corner];
        sum.tangent += vec4(unpackSnorm2x16(vertex.tangent.x), unpackSnorm2x16(vertex.tangent.y))
            * barycentrics[corner];
        sum.uvs += vertex.uvs * barycentrics[corner];
        sum.color += vec4(unpackUnorm2x16(vertex.color.x), unpackUnorm2x16(vertex.color.y)) * barycentrics[corner];
    }
    sum.uvs.xy = sum.uvs.xy * tiling.xy + tiling.zw;
    return sum;
}

#endif
