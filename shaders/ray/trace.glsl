// The two calls that trace a ray, with ray queries where the device has them and otherwise in compute.
//
// lavapipe ends a shader's loops after 65,535 iterations, so there an invocation has a budget of steps, and a ray can
// be left unfinished. A pass that must finish every ray uses ray/resume.glsl.
#ifndef RAY_TRACE
#define RAY_TRACE
#include "ray/query.glsl"
#include "ray/traverse.glsl"

// The share of light that gets from one end of a ray to the other. An unfinished ray counts as blocked, so nothing
// leaks.
vec3 trace_visibility(Ray ray, out bool is_finished) {
    is_finished = true;
    if (RAY_QUERY) {
        return query_transmittance(ray);
    }
    Traversal state = start_traversal(ray);
    is_finished = traverse(ray, RAY_CASTERS, false, state);
    return is_finished ? arriving_share(state.transmittance) : vec3(0.0);
}

vec3 trace_visibility(Ray ray) {
    bool is_finished;
    return trace_visibility(ray, is_finished);
}

// The first triangle that stops a ray, among RAY_CASTERS or RAY_SURFACES.
Hit trace_closest(Ray ray, uint mask, out bool is_finished) {
    is_finished = true;
    if (RAY_QUERY) {
        return query_closest(ray, mask);
    }
    Traversal state = start_traversal(ray);
    is_finished = traverse(ray, mask, true, state);
    return state.closest;
}

Hit trace_closest(Ray ray, uint mask) {
    bool is_finished;
    return trace_closest(ray, mask, is_finished);
}

// The unit normal of a hit triangle's front, in the world.
vec3 front_normal(Hit hit) {
    vec3 normal = face_of(read_triangle(hit.triangle)) * ray_instances[hit.instance].mesh_from_world;
    return normalize(normal / max(abs(normal.x), max(abs(normal.y), abs(normal.z))));
}

// The same on the side that the ray came from.
vec3 geometric_normal(Ray ray, Hit hit) {
    vec3 normal = front_normal(hit);
    return dot(normal, ray.direction) > 0.0 ? -normal : normal;
}

#endif
