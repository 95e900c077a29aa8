// Draws one sample of a point's light: a few candidates are shaded, and one of them is kept for a ray.
//
// Candidates come from the light tree, and from the sources that the pixel's tile remembers as its brightest. Those count
// once each and the tree's picks of them not at all, so the sum is right whatever is remembered.
#ifndef LIB_SAMPLES
#define LIB_SAMPLES
#include "lib/sources.glsl"

// The least share of rays that is left for the tree's picks, and the trust under which half of them scout.
const float LEAST_FRESH = 0.125, SCOUTING_TRUST = 0.1;

// Seven sources, brightest first or NONE; then, out of NONE, the share of the tree's picks that were not blocked.
const uint REMEMBERED = 7;
uvec4 memory[2] = uvec4[](uvec4(NONE), uvec4(NONE));

struct Sample {
    uint source;
    // What it stands for, as `shade` and `entering_light` would have it.
    vec3 radiance, entering;
    // What its source alone gives. It is negative unless this is a fair pick of the tree's, which says how far those can
    // be trusted.
    float brightness;
    // The brightness of the part of `radiance` that owes next to nothing to chance.
    float certain;
    // Where a triangle's light is from.
    vec3 point;
};

const Sample NO_SAMPLE = Sample(NONE, vec3(0.0), vec3(0.0), 0.0, 0.0, vec3(0.0));

// A point that is being sampled.
struct Sampler {
    Seeker seeker;
    AreaFrame frame;
    uint seed, round, count;
    // Where its samples fall within their strata. Neighbours differ as much as they can, so their errors cancel.
    uvec2 phases;
    // The sum of the candidates that need no ray, and one of them for the tile to remember.
    Sample unshadowed;
    float unshadowed_weight;
};

Sampler start_sampling(Surface surface, Bsdf bsdf, uvec2 pixel, bool takes_lights, uint round, uint count) {
    AreaFrame frame;
    if (SAMPLED_AREAS) {
        frame = prepare_area_frame(bsdf);
    }
    uint layer = MEDIUM ? scramble(floatBitsToUint(surface.position.z)) : 0;
    uvec2 phases = pixel * 0xc13fa9a9u + pixel.yx * 0x91e10da5u + round * uvec2(0x9e3779b9u, 0x6a09e667u) + layer;
    return Sampler(seeker_at(surface, bsdf, takes_lights), frame, pixel_seed(pixel) + layer, round, count, phases, NO_SAMPLE, 0.0);
}

uint remembered_at(uint place) {
    return place < 4 ? memory[0][place & 3u] : place < REMEMBERED ? memory[1][place & 3u] : NONE;
}

bool is_remembered(uint source) {
    return any(equal(memory[0], uvec4(source))) || any(equal(memory[1].xyz, uvec3(source)));
}

bool is_on_offer(Seeker seeker, uint source) {
    return source >= FIRST_TRIANGLE ? SAMPLED_TRIANGLES && source - FIRST_TRIANGLE < tracing.sampling.triangle_count : SAMPLED_LIGHTS && seeker.takes_lights;
}

Sample draw_sample(inout Sampler it, Surface surface, Bsdf bsdf, uint number) {
    uint luck = scramble(it.seed + (it.round * it.count + number) * 0x85ebca6bu);
    float trust = float(memory[1].w) / float(NONE), total = 0.0, fresh_total = 0.0, kept_weight = 1.0;
    // A scout's light does not count, so the picks that might have been scouts count twice.
    float fresh_share = (trust < SCOUTING_TRUST ? float(2 * (luck & 1u)) : 1.0) / float(it.count);
    Sample kept = NO_SAMPLE;
    float choice = unit_float(it.phases.y + number * 0x9e3779b9u);
    // One pick of the tree's, and then this sample's turns at what is remembered: one loop, so shading is compiled once.
    for (uint turn = 0; turn == 0 || remembered_at(number + (turn - 1) * it.count) != NONE; ++turn) {
        bool is_fresh = turn == 0;
        uint source = remembered_at(number + (turn - 1) * it.count);
        float stands_for = 1.0;
        luck = scramble(luck + 1);
        if (is_fresh) {
            float chance;
            source = descend(it.seeker, fresh_share == 0.0, (float(number) + unit_float(it.phases.x)) / float(it.count), luck, chance);
            source = is_remembered(source) ? NONE : source;
            stands_for = fresh_share / max(chance, 1e-20);
        }
        if (!is_on_offer(it.seeker, source)) {
            continue;
        }

        Source found = find_source(it.seeker, source, spread_point(scramble(it.seed ^ source), it.round * it.count + number));
        // What glows behind glass is seen through it already.
        Bsdf lit = bsdf;
        lit.transmitted = is_triangle(source) ? vec3(0.0) : bsdf.transmitted;
        entering_light = vec3(0.0);
        vec3 radiance = shade_source(lit, it.frame, surface, found.light);
        float brightness = brightness_of(radiance + (SPLIT_DIFFUSE ? entering_light * (bsdf.diffused + 0.002) : vec3(0.0)));
        float certain = is_fresh || is_triangle(source) || shape_of(found.light) >= SHAPE_RECTANGLE ? 0.0 : brightness_of(radiance);
        Sample candidate = Sample(
            source, min(radiance * stands_for, 1e15), min(entering_light * stands_for, 1e15), is_fresh && stands_for > 0.0 ? brightness : -brightness, certain, found.light.position);
        if (found.casting.word == 0) {
            it.unshadowed.radiance += candidate.radiance;
            it.unshadowed.entering += candidate.entering;
            it.unshadowed.certain += certain;
            bool is_taken = unit_float(luck) * (it.unshadowed_weight += brightness) < brightness;
            it.unshadowed.source = is_taken ? source : it.unshadowed.source;
            it.unshadowed.brightness = is_taken ? -brightness : it.unshadowed.brightness;
            continue;
        }
        // Where the tree's picks are mostly blocked, what is remembered is worth more than they seem to be.
        float weight = min(brightness * (stands_for > 0.0 ? stands_for : 1.0), 1e30);
        weight = is_fresh ? weight : max(weight, min(weight * inversesqrt(trust + 1e-18), fresh_total * (1.0 / LEAST_FRESH - 1.0)));
        fresh_total += is_fresh ? weight : 0.0;
        float share = weight / max(total += weight, 1e-37);
        if (choice < share) {
            kept = candidate;
            kept_weight = weight;
        }
        choice = min(choice < share ? choice / share : (choice - share) / (1.0 - share), 0.9999999);
    }
    kept.radiance *= total / kept_weight;
    kept.entering *= total / kept_weight;
    return kept;
}

// The ray for a sample that has a source, and the strength of its shadow.
ShadowRay aim_sample(Sampler it, Surface surface, Sample drawn, uint number, out float strength) {
    Light point = Light(drawn.point, 0.0, vec3(0.0), 0.0, vec3(0.0), -1.0, NONE);
    Source found = !SAMPLED_LIGHTS || is_triangle(drawn.source) ? triangle_source(point) : light_in_slot(drawn.source);
    strength = casting_strength(found.casting.word);
    vec3 random = spread_point(scramble(it.seed ^ drawn.source), it.round * it.count + number);
    return aim_at(surface, found.light, shape_of(found.light), SAMPLED_AREAS, found.casting.source_radius, random);
}

#endif
