// The hardware tracer: ray queries into the driver's TLAS.
//
// Opaque triangles stay opaque, so the hardware accepts them with no shader in the loop. Seldom, the one that it
// accepts does not count, as it is the ray's own surface or on a layer that the view hides. The ray then goes again
// with every triangle as a candidate.
#ifndef RAY_QUERY_GLSL
#define RAY_QUERY_GLSL
#include "ray/any_hit.glsl"

#if __VERSION__ >= 460
#extension GL_EXT_ray_query : require

layout(constant_id = 79) const bool RAY_QUERY = false;
layout(binding = 63) uniform accelerationStructureEXT tlas;

Hit hit_of(uint slot, uint primitive, vec2 barycentrics, float t) {
    uint triangle = ray_instances[slot].first_triangle + primitive;
    return Hit(t, slot, triangle, vec3(1.0 - barycentrics.x - barycentrics.y, barycentrics));
}

// Macros, since whether the hit is the committed one must be a constant.
#define START_QUERY(it, ray, mask, flags) \
    rayQueryInitializeEXT(it, tlas, flags, mask, ray.origin + tracing.eye_in_tlas, 0.0, ray.direction, ray.t_max)
#define QUERY_HIT(it, is_committed) hit_of( \
    rayQueryGetIntersectionInstanceCustomIndexEXT(it, is_committed), \
    rayQueryGetIntersectionPrimitiveIndexEXT(it, is_committed), \
    rayQueryGetIntersectionBarycentricsEXT(it, is_committed), rayQueryGetIntersectionTEXT(it, is_committed))
#define HAS_COMMITTED(it) (rayQueryGetIntersectionTypeEXT(it, true) != gl_RayQueryCommittedIntersectionNoneEXT)

vec3 candidate_factor(Ray ray, uint mask, bool wants_closest, Hit hit) {
    RayInstance instance = read_instance(hit.instance);
    BvhTriangle triangle = read_triangle(hit.triangle);
    vec3 face = face_of(triangle);
    float height = abs(dot(face, triangle.corners[0] - origin_in_mesh(ray, instance)));
    ++steps_taken;
    return is_in_mask(ray, hit.instance, instance, mask)
        ? hit_factor(ray, mask, wants_closest, hit.instance, instance, triangle, face, height, hit.t, hit.barycentrics)
        : vec3(1.0);
}

vec3 query_transmittance(Ray ray) {
    vec3 transmittance = vec3(1.0);
    for (uint flags = gl_RayFlagsTerminateOnFirstHitEXT; ray.t_max > 0.0; flags |= gl_RayFlagsNoOpaqueEXT) {
        rayQueryEXT it;
        START_QUERY(it, ray, RAY_CASTERS, flags);
        transmittance = vec3(1.0);
        while (transmittance != vec3(0.0) && rayQueryProceedEXT(it)) {
            transmittance = attenuated(transmittance, candidate_factor(ray, RAY_CASTERS, false, QUERY_HIT(it, false)));
        }
        if (transmittance == vec3(0.0) || !HAS_COMMITTED(it)) {
            break;
        }
        transmittance = candidate_factor(ray, RAY_CASTERS, false, QUERY_HIT(it, true));
        if (transmittance == vec3(0.0) || (flags & gl_RayFlagsNoOpaqueEXT) != 0) {
            break;
        }
    }
    return arriving_share(transmittance);
}

Hit query_closest(Ray ray, uint mask) {
    Hit closest = miss_of(ray);
    for (uint flags = gl_RayFlagsNoneEXT; ray.t_max > 0.0; flags = gl_RayFlagsNoOpaqueEXT) {
        rayQueryEXT it;
        START_QUERY(it, ray, mask, flags);
        while (rayQueryProceedEXT(it)) {
            Hit candidate = QUERY_HIT(it, false);
            bool is_closer = !HAS_COMMITTED(it) || candidate.t < rayQueryGetIntersectionTEXT(it, true);
            if (is_closer && candidate_factor(ray, mask, true, candidate) == vec3(0.0)) {
                rayQueryConfirmIntersectionEXT(it);
            }
        }
        closest = HAS_COMMITTED(it) ? QUERY_HIT(it, true) : miss_of(ray);
        bool is_sure = closest.instance == NONE || flags == gl_RayFlagsNoOpaqueEXT;
        if (is_sure || candidate_factor(ray, mask, true, closest) == vec3(0.0)) {
            break;
        }
    }
    return closest;
}
#else
const bool RAY_QUERY = false;
#define query_transmittance(ray) vec3(1.0)
#define query_closest(ray, mask) miss_of(ray)
#endif

#endif
