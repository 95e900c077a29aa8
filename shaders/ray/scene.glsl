// The ray scene: a TLAS over instances, each of which leads to its mesh's BLAS. src/resident/ray_scene/ builds it.
//
//   bvh_nodes      32 bytes a node, of both levels, in depth-first order
//   bvh_triangles  48 bytes a triangle, in the order of the leaves
//   ray_instances  128 bytes for each instance slot; `ray_instance_rows` is the same buffer, as texels
#ifndef RAY_SCENE
#define RAY_SCENE
#include "lib/level_dither.glsl"
#include "lib/shared.glsl"
#include "lib/texels.glsl"
#include "lib/view.glsl"

layout(scalar) uniform TracingBlock { Tracing tracing; };

// Whether the scene has levels of detail.
layout(constant_id = 167) const bool ANY_LEVELS = false;

#ifdef PATHS
// A path meets the same levels all along.
float path_dither = 0.0;

bool meets_level(vec3 view_position, vec2 span) {
    return path_dither >= span.x && path_dither < span.y;
}
#else
// A point meets the levels that its own pixel shows, so that two of one group never shadow or light each other.
bool meets_level(vec3 view_position, vec2 span) {
    return is_in_level_span(pixel_of(vec3(view_position.xy, min(view_position.z, -1e-9))), span);
}
#endif

// How far a ray starts from a surface at this distance. The rasteriser snaps corners to a fraction of a pixel, and
// depth is rounded.
float surface_lift(vec3 view_position) {
    return abs(ray_spread(-view_position.z)) * view.ray_scale.x * 2.0 * tracing.subpixel + length(view_position) * 2e-6;
}

HOT_TEXELS(NodeBlock, bvh_nodes);
// For a shader that would otherwise bind over the 30 storage buffers that SwiftShader allows.
#ifdef SHORT_OF_BUFFERS
HOT_TEXELS(TriangleBlock, bvh_triangles);
#define TRIANGLE_TEXEL(place) READ_HOT_TEXEL(bvh_triangles, place)
#else
TEXELS(TriangleBlock, bvh_triangles);
#define TRIANGLE_TEXEL(place) READ_TEXEL(bvh_triangles, place)
#endif
layout(scalar) readonly buffer RayInstanceBlock { RayInstance ray_instances[]; };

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
    return BvhTriangle(
        matrix_of(TRIANGLE_TEXEL(first), TRIANGLE_TEXEL(first + 1), last.x), last.y, uintBitsToFloat(last.z), last.w);
}

// A triangle's normal in its mesh, as long as twice its area.
vec3 face_of(BvhTriangle triangle) {
    return cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
}

#ifdef GL_FRAGMENT_SHADER
RayInstance read_instance(uint slot) {
    return ray_instances[slot];
}
#else
TEXELS(RayInstanceRowBlock, ray_instance_rows);

// The fields of a RayInstance as far as `scale`. The rest are in `ray_instances`.
RayInstance read_instance(uint slot) {
    int first = int(8 * slot);
    uvec4 third = READ_TEXEL(ray_instance_rows, first + 2), fourth = READ_TEXEL(ray_instance_rows, first + 3);
    RayInstance instance;
    instance.mesh_from_world = matrix_of(
        READ_TEXEL(ray_instance_rows, first), READ_TEXEL(ray_instance_rows, first + 1), third.x);
    instance.position = uintBitsToFloat(third.yzw);
    instance.layers = fourth.x;
    instance.first_node = fourth.y;
    instance.end_node = fourth.z;
    instance.scale = uintBitsToFloat(fourth.w);
    return instance;
}
#endif

#endif
