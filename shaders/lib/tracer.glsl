// The one tracer: finds what share of light gets along a ray, through a tree of casters that each have a tree of triangles.
//
// It is a ray query where the device has those. Ours needs no stack. Nodes are in depth-first order with a link past their children, so two indices say where a ray is.
#ifndef LIB_TRACER
#define LIB_TRACER
#include "lib/bvh.glsl"
#include "lib/looks.glsl"
#include "lib/view.glsl"

layout(scalar) uniform TracingBlock { Tracing tracing; };

// Whether any caster has holes, and whether any is glass.
layout(constant_id = 76) const bool HOLED_CASTERS = false;
layout(constant_id = 77) const bool GLASS_CASTERS = false;

// From the eye, along the world's axes. `normal` is that of the surface that it leaves, or zero.
struct ShadowRay {
    vec3 origin, direction;
    float reach;
    vec3 normal;
};

// The nodes that a ray has got to among casters and in one of them, which start at 0; and the share of light left.
struct RayProgress {
    uvec2 nodes;
    vec3 passed;
};

// Define FINDS_HITS first for `find_hit`. A ray then goes on past what stops it, for as long as anything might be nearer.
#ifdef FINDS_HITS
bool seeks_nearest = false;
#else
const bool seeks_nearest = false;
#endif

struct Hit {
    float distance;
    uint caster, label;
    // Of the triangle's corners; and its normal in the mesh, of any length.
    vec3 weights, face;
};

Hit nearest_hit;

float reach_of(ShadowRay ray) {
    return seeks_nearest ? nearest_hit.distance : ray.reach;
}

// Boxes and triangles that this invocation has tested.
uint steps_taken = 0;

vec3 finite_inverse(vec3 direction) {
    return 1.0 / mix(direction, vec3(1e-30), lessThan(abs(direction), vec3(1e-30)));
}

// Moves past the next leaf whose box a ray meets, and returns its link. 0 if the tree ends first, or the steps do.
uint next_leaf(inout uint node, uint end, vec3 origin, vec3 inverse_direction, float reach) {
    uint leaf = 0;
    while (leaf == 0 && node < end && steps_taken < tracing.most_steps) {
        BvhNode box = read_node(node);
        vec3 a = (box.low - origin) * inverse_direction, b = (box.high - origin) * inverse_direction, near = min(a, b), far = max(a, b);
        bool is_met = max(max(near.x, near.y), max(near.z, 0.0)) <= min(min(far.x, far.y), min(far.z, reach)) * 1.000001;
        bool is_leaf = box.link >= BVH_LEAF;
        leaf = is_met && is_leaf ? box.link : 0;
        node = is_met || is_leaf ? node + 1 : box.link;
        ++steps_taken;
    }
    return leaf;
}

// The share of light that gets through a caster's triangle, at the point that `weights` blend its corners to.
vec3 passed_by_look(uint caster, uint label, vec3 weights) {
    uint look = casters[caster].look;
    uvec3 vertices = triangle_vertices(label, casters[caster].first_index, casters[caster].first_vertex);
    vec4 color, uvs = blend_vertices(vertices, weights, color);
    uvs.xy = uvs.xy * casters[caster].tiling.xy + casters[caster].tiling.zw;
    color *= casters[caster].color * sample_look(look, LOOK_BASE_COLOR, uvs);
    bool is_hole = color.a < casters[caster].cutoff;
    if (!GLASS_CASTERS || is_hole || caster_looks[look].transmission == 0.0) {
        return vec3(is_hole);
    }
    float dielectric = 1.0 - caster_looks[look].metallic * sample_look(look, LOOK_METALLIC, uvs).b;
    vec3 tint = color.rgb * (caster_looks[look].transmission * sample_look(look, LOOK_TRANSMISSION, uvs).r * dielectric);
    // A body of glass is crossed twice, on the way in and on the way out.
    vec3 depth = caster_looks[look].optical_depth;
    return depth.x < 0.0 ? tint : sqrt(tint * exp(-depth * (casters[caster].mean_scale * sample_look(look, LOOK_THICKNESS, uvs).g)));
}

// Whether a ray has met only the surface that it leaves. `height` is its origin's over the plane, times |face|.
bool is_own_surface(ShadowRay ray, Caster caster, BvhTriangle triangle, vec3 face, float height, float distance) {
    vec3 normal = face * caster.mesh_from_world;
    float inverse_length = inversesqrt(dot(normal, normal)), scale = caster.scale;
    vec3 spans = abs(triangle.corners[1] - triangle.corners[0]) + abs(triangle.corners[2] - triangle.corners[0]);
    // The rasteriser places a point only so precisely on a triangle that is large, or far from its mesh's origin.
    bool is_level = height * inverse_length < scale * dot(spans + abs(triangle.corners[0]), vec3(3e-7));
    // Where facets stand for a curve, those next to a point would cut its light off in steps.
    float roundness = float(triangle.label >> ROUNDNESS_SHIFT) / 62.0;
    normal *= inverse_length;
    bool is_grazed = abs(dot(normal, ray.direction)) < 1.5 * roundness && dot(normal, ray.normal) > 1.0 - 3.0 * roundness * roundness;
    return is_level || (is_grazed && distance < 2.0 * scale * length(spans));
}

// Two triangles must round a shared edge alike. Keep this a function: glslang never ends if `precise` leads to a Caster.
vec3 corner_weights(mat3 corners, vec3 across, vec3 up) {
    precise vec3 x = across * corners, y = up * corners, weights = x.yzx * y.zxy - x.zxy * y.yzx;
    return weights;
}

// Takes a ray through one caster. False if the steps run out first.
bool cross_caster(ShadowRay ray, uint slot, inout RayProgress progress) {
    Caster caster = read_caster(slot);
    vec3 origin = caster.mesh_from_world * (ray.origin - (caster.position - view.eye)), direction = caster.mesh_from_world * ray.direction;
    vec3 inverse_direction = finite_inverse(direction), size = abs(direction);
    // Corners are sheared to where the ray is a point, so that none slips between two triangles (Woop, Benthin and Wald, 2013).
    vec3 axis = size.x >= max(size.y, size.z) ? vec3(1.0, 0.0, 0.0) : size.y >= size.z ? vec3(0.0, 1.0, 0.0) : vec3(0.0, 0.0, 1.0);
    vec3 slopes = direction / dot(direction, axis), across = axis.yzx - axis * dot(slopes, axis.yzx), up = axis.zxy - axis * dot(slopes, axis.zxy);

    uint node = max(progress.nodes.y, caster.first_node), end = (caster.layers & tracing.culling_mask) != 0 ? caster.end_node : 0, leaf;
    while ((leaf = next_leaf(node, end, origin, inverse_direction, reach_of(ray))) != 0) {
        uint index = leaf & (1u << BVH_COUNT_SHIFT) - 1, last = index + (leaf >> BVH_COUNT_SHIFT & 3u);
        do {
            BvhTriangle triangle = read_triangle(index);
            mat3 corners = triangle.corners - mat3(origin, origin, origin);
            vec3 weights = corner_weights(corners, across, up);
            vec3 face = cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
            float height = dot(face, corners[0]), distance = height / dot(face, direction);
            bool is_inside = any(lessThan(weights, vec3(0.0))) != any(greaterThan(weights, vec3(0.0)));
            if (is_inside && distance > 0.0 && distance < reach_of(ray) && !is_own_surface(ray, caster, triangle, face, abs(height), distance)) {
                bool is_solid = !(HOLED_CASTERS || GLASS_CASTERS) || casters[slot].look == NONE;
                weights /= dot(weights, vec3(1.0));
                vec3 passed = is_solid ? vec3(0.0) : passed_by_look(slot, triangle.label, weights);
                if (!seeks_nearest) {
                    progress.passed *= passed;
                } else if (passed == vec3(0.0)) {
                    nearest_hit = Hit(distance, slot, triangle.label, weights, face);
                }
            }
            ++steps_taken;
        } while (++index <= last);
        node = progress.passed == vec3(0.0) ? end : node;
    }
    progress.nodes.y = node < end ? node : 0;
    return node >= end;
}

#if __VERSION__ >= 460
#extension GL_EXT_ray_query : require

layout(constant_id = 79) const bool RAY_QUERY = false;
layout(binding = 63) uniform accelerationStructureEXT top_structure;

// The share of light that gets past a triangle that a query has met.
vec3 passed_by_hit(ShadowRay ray, uint slot, uint primitive, vec2 barycentrics, float distance) {
    Caster caster = read_caster(slot);
    BvhTriangle triangle = read_triangle(casters[slot].first_triangle + primitive);
    vec3 face = cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
    float height = abs(dot(face, triangle.corners[0] - caster.mesh_from_world * (ray.origin - (caster.position - view.eye))));
    ++steps_taken;
    if ((caster.layers & tracing.culling_mask) == 0 || is_own_surface(ray, caster, triangle, face, height, distance)) {
        return vec3(1.0);
    }
    bool is_solid = !(HOLED_CASTERS || GLASS_CASTERS) || casters[slot].look == NONE;
    return is_solid ? vec3(0.0) : passed_by_look(slot, triangle.label, vec3(1.0 - barycentrics.x - barycentrics.y, barycentrics));
}

// The hardware ends a ray at the first solid triangle. If that is one that does not count, the ray goes again, and every
// triangle is looked at.
vec3 query(ShadowRay ray) {
    vec3 passed = vec3(1.0);
    for (uint flags = gl_RayFlagsTerminateOnFirstHitEXT; ray.reach > 0.0; flags |= gl_RayFlagsNoOpaqueEXT) {
        rayQueryEXT it;
        rayQueryInitializeEXT(it, top_structure, flags, 255u, ray.origin + tracing.eye_in_structure, 0.0, ray.direction, ray.reach);
        passed = vec3(1.0);
        while (passed != vec3(0.0) && rayQueryProceedEXT(it)) {
            passed *= passed_by_hit(
                ray, rayQueryGetIntersectionInstanceCustomIndexEXT(it, false), rayQueryGetIntersectionPrimitiveIndexEXT(it, false),
                rayQueryGetIntersectionBarycentricsEXT(it, false), rayQueryGetIntersectionTEXT(it, false));
        }
        if (passed == vec3(0.0) || rayQueryGetIntersectionTypeEXT(it, true) == gl_RayQueryCommittedIntersectionNoneEXT) {
            break;
        }
        passed = passed_by_hit(
            ray, rayQueryGetIntersectionInstanceCustomIndexEXT(it, true), rayQueryGetIntersectionPrimitiveIndexEXT(it, true),
            vec2(0.0), rayQueryGetIntersectionTEXT(it, true));
        if (passed == vec3(0.0) || (flags & gl_RayFlagsNoOpaqueEXT) != 0) {
            break;
        }
    }
    return passed;
}

void query_nearest(ShadowRay ray) {
    rayQueryEXT it;
    rayQueryInitializeEXT(it, top_structure, gl_RayFlagsNoOpaqueEXT, 255u, ray.origin + tracing.eye_in_structure, 0.0, ray.direction, ray.reach);
    while (rayQueryProceedEXT(it)) {
        uint slot = rayQueryGetIntersectionInstanceCustomIndexEXT(it, false), primitive = rayQueryGetIntersectionPrimitiveIndexEXT(it, false);
        vec2 weights = rayQueryGetIntersectionBarycentricsEXT(it, false);
        float distance = rayQueryGetIntersectionTEXT(it, false);
        if (distance < nearest_hit.distance && passed_by_hit(ray, slot, primitive, weights, distance) == vec3(0.0)) {
            BvhTriangle triangle = read_triangle(casters[slot].first_triangle + primitive);
            vec3 face = cross(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
            nearest_hit = Hit(distance, slot, triangle.label, vec3(1.0 - weights.x - weights.y, weights), face);
            rayQueryConfirmIntersectionEXT(it);
        }
    }
}
#else
const bool RAY_QUERY = false;
#define query(ray) vec3(1.0)
#define query_nearest(ray)
#endif

// Takes a ray on from where it has got to. False if the steps run out first; it can then go on in another invocation.
bool trace(ShadowRay ray, inout RayProgress progress) {
    if (RAY_QUERY && seeks_nearest) {
        query_nearest(ray);
        return true;
    }
    if (RAY_QUERY) {
        progress.passed = query(ray);
        return true;
    }
    vec3 origin = ray.origin + view.eye, inverse_direction = finite_inverse(ray.direction);
    uint node = max(progress.nodes.x, tracing.first_node), leaf;
    while ((leaf = next_leaf(node, tracing.end_node, origin, inverse_direction, reach_of(ray))) != 0) {
        bool is_crossed = cross_caster(ray, leaf - BVH_LEAF, progress);
        node = !is_crossed ? node - 1 : progress.passed == vec3(0.0) ? tracing.end_node : node;
    }
    progress.nodes.x = node;
    return node >= tracing.end_node;
}

#ifdef FINDS_HITS
// Leaves in `nearest_hit` the first triangle that stops all of a ray's light, or a caster of NONE. False if the steps run out.
bool find_hit(ShadowRay ray) {
    RayProgress progress = RayProgress(uvec2(0), vec3(1.0));
    nearest_hit = Hit(ray.reach, NONE, 0, vec3(0.0), vec3(0.0));
    seeks_nearest = true;
    bool is_finished = trace(ray, progress);
    seeks_nearest = false;
    return is_finished;
}

// The hit triangle's unit normal in the world, on the side that the ray came from.
vec3 hit_normal(ShadowRay ray) {
    vec3 normal = nearest_hit.face * casters[nearest_hit.caster].mesh_from_world;
    normal = normalize(normal / max(abs(normal.x), max(abs(normal.y), abs(normal.z))));
    return dot(normal, ray.direction) > 0.0 ? -normal : normal;
}
#endif

#endif
