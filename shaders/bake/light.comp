#version 460
// Next-event estimation: shades one source at the end of each path, as a white Lambertian surface, and aims a ray at
// it.
#include "bake/lambert.glsl"

// Whether it takes a directional light, or else a source from the light BVH.
layout(constant_id = 0) const bool TAKES_SUN = false;

// Each has the probability of its share of their light.
uint choose_sun(Bsdf bsdf, Surface surface, float choice, out vec3 light) {
    Reservoir reservoir = empty_reservoir(choice);
    uint chosen = 0;
    light = vec3(0.0);
    for (uint sun = 0; sun < lists.directional_count; ++sun) {
        vec3 given = shade_directional(bsdf, surface, uvec2(0), directional_lights[sun], vec3(0.0)).radiance;
        if (update_reservoir(reservoir, brightness_of(given))) {
            chosen = sun;
            light = given / brightness_of(given);
        }
    }
    light *= reservoir.weight_sum;
    return lists.item_count + chosen;
}

void main() {
    if (!is_going()) {
        return;
    }
    Surface surface = white_surface(PATH.position, PATH.normal, PATH.layers);
    Bsdf bsdf = lambert_bsdf(surface);

    vec3 light = vec3(0.0);
    float strength = 0.0;
    Ray ray = Ray(vec3(0.0), vec3(0.0), 0.0, vec3(0.0));
    if (TAKES_SUN) {
        vec3 random = spread_point(seed_for(1), sample_number());
        uint item = choose_sun(bsdf, surface, random.z, light);
        ray = aim_at(
            surface, light_of_item(item), SHAPE_DIRECTIONAL, false, TRACED ? castings[item].source_radius : 0.0,
            random);
        strength = casting_strength(casting_of(item));
    } else {
        Sampler it = start_sampling(
            surface, bsdf, uvec2(seed_for(2) & 0xffffu, seed_for(2) >> 16), true, sample_number(), 1);
        BvhSample pick = pick_source(it, 0);
        if (pick.source != NONE) {
            Source found = find_source(
                it.shading_point, surface, bsdf, pick.source, spread_point(scramble(it.seed ^ pick.source), it.round));
            light = min(shade_source(bsdf, surface, found.light).radiance * pick.inverse_pdf, 1e15);
            bool is_shared = round.bounce > 0 && emits_rays(pick.source);
            light *= is_shared ? 1.0 - emission_share(pick.source, PATH.position, PATH.normal, PATH.pdf) : 1.0;
            ray = aim_sample(surface, pick.source, found.light.position, it.seed, it.round, strength);
        }
    }
    PATH.origin = ray.origin;
    PATH.direction = ray.direction;
    PATH.t_max = ray.t_max;
    PATH.strength = strength;
    PATH.light = light * PATH.throughput;
}
