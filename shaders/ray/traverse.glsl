// The compute tracer, for devices with no ray queries.
//
// Nodes are in depth-first order, each with a link past its children, so traversal needs no stack and two indices say
// where a ray is (Smits, "Efficiency issues for ray tracing", 1998). Triangles are tested as in Woop, Benthin and Wald,
// "Watertight ray/triangle intersection" (2013).
#ifndef RAY_TRAVERSE
#define RAY_TRAVERSE
#include "ray/any_hit.glsl"

// A ray on its way: the nodes that it has got to in the TLAS and in one BLAS, and what it has found.
struct Traversal {
    uvec2 nodes;
    vec3 transmittance;
    Hit closest;
};

Traversal start_traversal(Ray ray) {
    return Traversal(uvec2(0), vec3(1.0), miss_of(ray));
}

vec3 finite_inverse(vec3 direction) {
    return 1.0 / mix(direction, vec3(1e-30), lessThan(abs(direction), vec3(1e-30)));
}

// Moves past the next leaf whose box a ray meets, and returns its link. 0 if the tree ends first, or the steps do.
uint next_leaf(inout uint node, uint end, vec3 origin, vec3 inverse_direction, float t_max) {
    uint leaf = 0;
    while (leaf == 0 && node < end && steps_taken < tracing.most_steps) {
        BvhNode box = read_node(node);
        vec3 a = (box.low - origin) * inverse_direction, b = (box.high - origin) * inverse_direction;
        vec3 near = min(a, b), far = max(a, b);
        // The factor covers the rounding of those products (Ize, "Robust BVH ray traversal", 2013).
        float t_exit = min(min(far.x, far.y), min(far.z, t_max)) * 1.000001;
        bool is_met = max(max(near.x, near.y), max(near.z, 0.0)) <= t_exit, is_leaf = box.link >= BVH_LEAF;
        leaf = is_met && is_leaf ? box.link : 0;
        node = is_met || is_leaf ? node + 1 : box.link;
        ++steps_taken;
    }
    return leaf;
}

// Barycentrics, not yet normalised. Two triangles must round a shared edge alike. Keep this a function: glslang never
// ends if `precise` leads to a RayInstance.
vec3 edge_functions(mat3 corners, vec3 across, vec3 up) {
    precise vec3 x = across * corners, y = up * corners, areas = x.yzx * y.zxy - x.zxy * y.yzx;
    return areas;
}

// A ray in a mesh's axes. Along `across` and `up`, corners are sheared to where it is a point, so that it cannot slip
// between two triangles.
struct MeshRay {
    vec3 origin, direction, across, up;
};

MeshRay mesh_ray(Ray ray, RayInstance instance) {
    vec3 direction = instance.mesh_from_world * ray.direction, size = abs(direction);
    vec3 axis = size.x >= max(size.y, size.z) ? vec3(1.0, 0.0, 0.0)
        : size.y >= size.z                    ? vec3(0.0, 1.0, 0.0)
                                              : vec3(0.0, 0.0, 1.0);
    vec3 slopes = direction / dot(direction, axis);
    return MeshRay(
        origin_in_mesh(ray, instance), direction, axis.yzx - axis * dot(slopes, axis.yzx),
        axis.zxy - axis * dot(slopes, axis.zxy));
}

// Where a ray crosses a triangle, or 0 if it does not.
float crossing(MeshRay ray, BvhTriangle triangle, out vec3 areas) {
    mat3 corners = triangle.corners - mat3(ray.origin, ray.origin, ray.origin);
    vec3 face = face_of(triangle);
    areas = edge_functions(corners, ray.across, ray.up);
    bool is_inside = any(lessThan(areas, vec3(0.0))) != any(greaterThan(areas, vec3(0.0)));
    return is_inside ? dot(face, corners[0]) / dot(face, ray.direction) : 0.0;
}

// Moves past the next leaf in which a ray crosses anything. Returns a bit for each such triangle, from `first` on.
uint next_crossings(inout uint node, uint end, MeshRay ray, vec3 inverse_direction, float t_max, out uint first) {
    uint crossed = 0, leaf;
    while (crossed == 0 && (leaf = next_leaf(node, end, ray.origin, inverse_direction, t_max)) != 0) {
        uint place = 0;
        first = leaf & (1u << BVH_COUNT_SHIFT) - 1;
        do {
            vec3 areas;
            float t = crossing(ray, read_triangle(first + place), areas);
            crossed |= uint(t > 0.0 && t < t_max) << place;
            ++steps_taken;
        } while (++place <= (leaf >> BVH_COUNT_SHIFT & 3u));
    }
    return crossed;
}

// Takes a ray through one BLAS. False if the steps run out first.
//
// What a hit does is long code and seldom run, so it stays out of the search, and lanes reach it together.
bool traverse_blas(Ray ray, uint mask, bool wants_closest, uint slot, inout Traversal state) {
    RayInstance instance = read_instance(slot);
    MeshRay in_mesh = mesh_ray(ray, instance);
    vec3 inverse_direction = finite_inverse(in_mesh.direction);
    bool is_merged = instance.end_node >= BLAS_MERGED;
    uint node = max(state.nodes.y, instance.first_node), first, crossed;
    uint end = is_merged || is_in_mask(ray, slot, instance, mask) ? instance.end_node & ~BLAS_MERGED : 0;
    while ((crossed = next_crossings(node, end, in_mesh, inverse_direction, state.closest.t, first)) != 0) {
        do {
            uint index = first + findLSB(crossed);
            BvhTriangle triangle = read_triangle(index);
            vec3 areas, face = face_of(triangle);
            float t = crossing(in_mesh, triangle, areas);
            uint owner = is_merged ? triangle.instance : slot;
            RayInstance own = read_instance(owner);
            // An instance that has left a merged BLAS has another now.
            bool counts = !is_merged || (own.end_node == instance.end_node && is_in_mask(ray, owner, own, mask));
            if (counts && t < state.closest.t) {
                vec3 barycentrics = areas / dot(areas, vec3(1.0));
                float height = abs(dot(face, triangle.corners[0] - in_mesh.origin));
                vec3 factor = hit_factor(ray, mask, wants_closest, owner, own, triangle, face, height, t, barycentrics);
                if (!wants_closest) {
                    state.transmittance = attenuated(state.transmittance, factor);
                } else if (factor == vec3(0.0)) {
                    state.closest = Hit(t, owner, index, barycentrics);
                }
            }
            ++steps_taken;
        } while ((crossed &= crossed - 1) != 0);
        node = state.transmittance == vec3(0.0) ? end : node;
    }
    state.nodes.y = node < end ? node : 0;
    return node >= end;
}

// Takes a ray on from where it has got to. False if the steps run out first; it can then go on in another invocation.
bool traverse(Ray ray, uint mask, bool wants_closest, inout Traversal state) {
    vec3 origin = ray.origin + view.eye, inverse_direction = finite_inverse(ray.direction);
    uint node = max(state.nodes.x, tracing.first_node), leaf;
    while ((leaf = next_leaf(node, tracing.end_node, origin, inverse_direction, state.closest.t)) != 0) {
        bool is_crossed = traverse_blas(ray, mask, wants_closest, leaf - BVH_LEAF, state);
        node = !is_crossed ? node - 1 : state.transmittance == vec3(0.0) ? tracing.end_node : node;
    }
    state.nodes.x = node;
    return node >= tracing.end_node;
}

#endif
