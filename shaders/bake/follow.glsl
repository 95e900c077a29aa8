// Follows a ray to the next surface, which is taken as Lambertian, in its base colour.
#ifndef BAKE_FOLLOW
#define BAKE_FOLLOW
#include "ray/hit_surface.glsl"

struct Landing {
    bool is_sky;
    // What glass on the way lets through, times what the surface reflects.
    vec3 throughput;
    vec3 position, normal;
    uint layers;
};

Landing follow(Ray ray) {
    bool is_finished;
    Hit hit = trace_closest(ray, RAY_CASTERS, is_finished);
    Landing it = Landing(hit.instance == NONE, vec3(is_finished), vec3(0.0), vec3(0.0), 0);
    if (ANY_GLASS) {
        it.throughput *= trace_visibility(Ray(ray.origin, ray.direction, hit.t * 0.999, vec3(0.0)));
    }
    if (!it.is_sky) {
        it.normal = geometric_normal(ray, hit);
        // It steps back along the ray as well, so that in a corner it does not land behind the other wall.
        float lift = (length(ray.origin) + hit.t) * 4e-6 + largest(abs(view.eye)) * 5e-7;
        it.position = ray.origin + ray.direction * (hit.t - min(2.0 * lift, 0.5 * hit.t)) + it.normal * lift;
        vec3 emission;
        Surface surface = hit_surface(ray, hit, 0.0, emission);
        it.layers = surface.light_layers;
        it.throughput *= surface.material_class == CLASS_UNLIT ? vec3(0.0) : surface.base_color;
    }
    return it;
}

#endif
