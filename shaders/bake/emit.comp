#version 460
// Finds light that has bounced once, from the other end: sends a ray from a light, and aims the path at what that
// lights.
//
// A lamp near a ceiling, or a narrow spot, lights a patch that is too small for a path to find by bouncing.
#include "bake/lambert.glsl"
#include "bake/follow.glsl"

// By RIS among some of the lights, for what each might give here. Returns one over its probability.
float choose_light(uint luck, out uint chosen) {
    uint count = tracing.sampling.light_count, stride = (count + EMITTING_CANDIDATES - 1) / EMITTING_CANDIDATES;
    Reservoir reservoir = empty_reservoir(unit_float(scramble(luck + 1)));
    float chosen_weight = 0.0;
    chosen = NONE;
    for (uint source = luck % stride; source < count; source += stride) {
        vec3 offset = view_from_world(scene_lights[source].position) - PATH.position;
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
    vec3 ahead = light.cos_outer > -1.0 ? light.direction : vec3(0.0, 1.0, 0.0), right = square_to(ahead, vec3(0.0));
    float cosine = mix(1.0, light.cos_outer, random.x), angle = 2.0 * PI * random.y;
    vec3 aside = (right * cos(angle) + cross(ahead, right) * sin(angle)) * sqrt(max(1.0 - cosine * cosine, 0.0));
    return Ray(light.position - view.eye, ahead * cosine + aside, 1e30, vec3(0.0));
}

void main() {
    if (!is_going()) {
        return;
    }
    PATH.light = vec3(0.0);
    // Whole groups of points sit a sample out together.
    uint turn = sample_number() + scramble(point_number() / 64 + round.bounce) % SAMPLES_AN_EMISSION, source;
    float inverse_pdf = turn % SAMPLES_AN_EMISSION == 0 ? choose_light(scramble(seed_for(5) + turn), source) : 0.0;
    if (inverse_pdf == 0.0) {
        return;
    }
    Ray ray = ray_from(
        source, spread_point(scramble(point_number() * 64 + round.bounce), turn / SAMPLES_AN_EMISSION).xy);
    starts_at_light = true;
    blend_seed = scramble(seed_for(6) + turn) | 1u;
    Landing met = follow(ray);
    vec3 position = met.position, normal = met.normal, throughput = met.is_sky ? vec3(0.0) : met.throughput;
    vec3 span = position - PATH.position, direction = unit_or(span, vec3(0.0));
    float bounce_pdf = max(dot(direction, PATH.normal), 0.0) * max(-dot(direction, normal), 0.0)
        / (PI * dot(span, span));
    if (throughput == vec3(0.0) || !(bounce_pdf > 0.0) || dot(direction, PATH.face) <= 0.0) {
        return;
    }
    Surface surface = white_surface(position, normal, met.layers);
    Light light = light_in_slot(source).light;
    inverse_pdf *= float(SAMPLES_AN_EMISSION) / max(emission_pdf(source, position, normal), 1e-30);
    float weight = emission_share(source, position, normal, bounce_pdf) * bounce_pdf * inverse_pdf;
    PATH.origin = PATH.position;
    PATH.direction = direction;
    PATH.t_max = length(span);
    PATH.strength = 1.0;
    PATH.light = min(shade_source(lambert_bsdf(surface), surface, light).radiance * weight, 1e15) * throughput
        * PATH.throughput;
}
