// Reads the trees of casters.
#ifndef LIB_BVH
#define LIB_BVH
#include "lib/shared.glsl"
#include "lib/texels.glsl"

HOT_TEXELS(NodeBlock, bvh_nodes);
// For a shader that would otherwise bind over the 30 storage buffers that SwiftShader allows.
#ifdef SHORT_OF_BUFFERS
HOT_TEXELS(TriangleBlock, bvh_triangles);
#define TRIANGLE_TEXEL(place) READ_HOT_TEXEL(bvh_triangles, place)
#else
TEXELS(TriangleBlock, bvh_triangles);
#define TRIANGLE_TEXEL(place) READ_TEXEL(bvh_triangles, place)
#endif
layout(scalar) readonly buffer CasterBlock { Caster casters[]; };

BvhNode read_node(uint index) {
    uvec4 low = READ_HOT_TEXEL(bvh_nodes, 2 * index), high = READ_HOT_TEXEL(bvh_nodes, 2 * index + 1);
    return BvhNode(uintBitsToFloat(low.xyz), low.w, uintBitsToFloat(high.xyz), 0);
}

mat3 matrix_of(uvec4 a, uvec4 b, uint c) {
    return mat3(uintBitsToFloat(a.xyz), uintBitsToFloat(uvec3(a.w, b.xy)), uintBitsToFloat(uvec3(b.zw, c)));
}

BvhTriangle read_triangle(uint index) {
    int first = int(3 * index);
    uvec4 last = TRIANGLE_TEXEL(first + 2);
    return BvhTriangle(matrix_of(TRIANGLE_TEXEL(first), TRIANGLE_TEXEL(first + 1), last.x), last.y, uvec2(0));
}

#ifdef GL_FRAGMENT_SHADER
Caster read_caster(uint slot) {
    return casters[slot];
}
#else
TEXELS(CasterRowBlock, caster_rows);

// The fields of a Caster as far as `scale`. The rest are in `casters`.
Caster read_caster(uint slot) {
    int first = int(8 * slot);
    uvec4 third = READ_TEXEL(caster_rows, first + 2), fourth = READ_TEXEL(caster_rows, first + 3);
    Caster caster;
    caster.mesh_from_world = matrix_of(READ_TEXEL(caster_rows, first), READ_TEXEL(caster_rows, first + 1), third.x);
    caster.position = uintBitsToFloat(third.yzw);
    caster.layers = fourth.x;
    caster.first_node = fourth.y;
    caster.end_node = fourth.z;
    caster.scale = uintBitsToFloat(fourth.w);
    return caster;
}
#endif

#endif
