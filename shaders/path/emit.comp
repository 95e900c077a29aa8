#version 460
// For a bake, finds light that has bounced once more from the other end: sends a ray from a light, and aims a shadow
// ray at what that lights.
//
// A lamp near a ceiling, or a narrow spot, lights a patch that is too small for a path to find by bouncing.
#include "path/sources.glsl"

// By RIS among some of the lights, for what each might give here. Returns one over its probability.
float choose_light(vec3 position, uint luck, out uint chosen) {
    uint count = tracing.sampling.light_count, stride = (count + EMITTING_CANDIDATES - 1) / EMITTING_CANDIDATES;
    Reservoir reservoir = empty_reservoir(unit_float(scramble(luck + 1)));
    float chosen_weight = 0.0;
    chosen = NONE;
    for (uint source = luck % stride; source < count; source += stride) {
        vec3 offset = view_from_world(scene_lights[source].position) - position;
        float flux = brightness_of(scene_lights[source].color) * (1.0 - scene_lights[source].cos_outer);
        // What it lights may be anywhere near it, so nearness counts for less than its square.
        float weight = emits_rays(source) ? flux / (length(offset) + 0.01 * view.far) : 0.0;
        if (update_reservoir(reservoir, weight)) {
            chosen = source;
            chosen_weight = weight;
        }
    }
    return chosen == NONE ? 0.0 : float(stride) * reservoir.weight_sum / chosen_weight;
}

Ray ray_from(uint source, vec2 random) {
    Light light = scene_lights[source];
    mat3 axes = frame_round(light.cos_outer > -1.0 ? light.direction : vec3(0.0, 1.0, 0.0), vec3(0.0));
    return Ray(
        light.position - view.eye, axes * on_cone(mix(1.0, light.cos_outer, random.x), random.y), 1e30, vec3(0.0));
}

void main() {
    Path path;
    if (!find_path(path) || path.bounce >= wave.bounces) {
        return;
    }
    // Whole groups of points sit a sample out together.
    uint turn = sample_number(path.slot) + scramble(point_number(path.slot) / 64) % SAMPLES_AN_EMISSION, source;
    uvec4 found = AT_POINTS ? uvec4(0) : READ_TEXEL(path_hits, gl_GlobalInvocationID.x);
    if (turn % SAMPLES_AN_EMISSION != 0 || found.x == NONE) {
        return;
    }
    // Only its place is used until it is made again, so that two materials are never in registers at once.
    Vertex here = vertex_of(path, found);
    uint luck = random_word(path.slot, FOR_EMISSION);
    float inverse_pdf = choose_light(here.surface.position, luck, source);
    if (inverse_pdf == 0.0) {
        return;
    }
    Ray ray = ray_from(source, sobol_point(choice_seed(path.slot, FOR_EMISSION), turn / SAMPLES_AN_EMISSION));
    starts_at_light = true;
    blend_seed = luck | 1u;
    bool is_finished;
    Hit hit = trace_closest(ray, RAY_CASTERS, is_finished);
    if (hit.instance == NONE || !is_finished) {
        return;
    }
    vec3 passed = ANY_GLASS ? trace_visibility(Ray(ray.origin, ray.direction, hit.t * 0.999, vec3(0.0))) : vec3(1.0);

    // The surface is seen from the path, which must be on the side that is lit.
    vec3 place = ray.origin + ray.direction * hit.t, direction = unit_or(place - here.surface.position, vec3(0.0));
    vec3 origin = here.surface.position + here.face * here.lift;
    if (dot(geometric_normal(ray, hit), direction) >= 0.0 || dot(direction, here.face) <= 0.0) {
        return;
    }
    Vertex there = hit_vertex(Path(origin, direction, vec3(1.0), 0.0, path.slot, 0, 0), hit);
    there.bsdf.transmitted = there.bsdf.translucent = vec3(0.0);
    Light light = light_in_slot(source).light;
    vec3 radiance = SAMPLED_DETAILED && light.detail != NONE
        ? shade_detailed(there.bsdf, there.surface, light, vec3(0.0)).radiance
        : shade_punctual(there.bsdf, there.surface.position, light, light.cos_outer > -1.0).radiance;
    radiance *= float(there.surface.material_class != CLASS_UNLIT);

    vec3 span = leaving_point(there, -direction) - origin;
    inverse_pdf *= float(SAMPLES_AN_EMISSION) / max(emission_pdf(source, there.surface.position, there.face), 1e-30);
    radiance *= passed * (inverse_pdf * -dot(direction, there.face) / max(dot(span, span), 1e-30));
    if (!(brightness_of(radiance) > 0.0)) {
        return;
    }

    here = vertex_of(path, found);
    float share = emission_share(source, there, origin, bsdf_pdf(here.bsdf, here.lobes, direction));
    share *= float(here.surface.material_class != CLASS_UNLIT);
    vec3 brought = reflect_light(here.bsdf, direction, min(radiance * share, 1e15)).radiance;
    if (brightness_of(brought) > 0.0) {
        Ray back = Ray(origin, normalize(span), length(span), here.bsdf.normal);
        queue_shadow_ray(EMISSION_QUEUE, path.slot, back, brought * path.throughput * here.kept, 1.0, ALL_GLASS);
    }
}
