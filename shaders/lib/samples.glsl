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
// Either half of that. It is fetched when it is wanted, since holding it would take eight registers.
#ifdef REMEMBERS
uvec4 memory(uint part);
#else
uvec4 memory(uint part) {
    return uvec4(NONE);
}
#endif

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
    // The weight by which it was kept, or for a sum that of all its parts.
    float weight;
};

const Sample NO_SAMPLE = Sample(NONE, vec3(0.0), vec3(0.0), 0.0, 0.0, vec3(0.0), 0.0);

// The two samples in the making: the one that is kept for a ray; and the sum of the candidates that need none, with one
// of them for the tile to remember.
const uint KEPT = 0, UNSHADOWED = 1;
Sample in_hand[2];

// Area lights and shadow maps leave no registers for them.
#ifdef REMEMBERS
shared Sample on_shelf[2][64];
#endif

Sample held(uint which) {
#ifdef REMEMBERS
    if (ANY_DESCRIBED) {
        return on_shelf[which][gl_LocalInvocationIndex];
    }
#endif
    return in_hand[which];
}

void hold(uint which, Sample it) {
    in_hand[which] = it;
#ifdef REMEMBERS
    if (ANY_DESCRIBED) {
        on_shelf[which][gl_LocalInvocationIndex] = it;
    }
#endif
}

// A point that is being sampled.
struct Sampler {
    Seeker seeker;
    uint seed, round, count;
    // Where its samples fall within their strata. Neighbours differ as much as they can, so their errors cancel.
    uvec2 phases;
};

Sampler start_sampling(Surface surface, Bsdf bsdf, uvec2 pixel, bool takes_lights, uint round, uint count) {
    uint layer = MEDIUM ? scramble(floatBitsToUint(surface.position.z)) : 0;
    uvec2 phases = pixel * 0xc13fa9a9u + pixel.yx * 0x91e10da5u + round * uvec2(0x9e3779b9u, 0x6a09e667u) + layer;
    hold(UNSHADOWED, NO_SAMPLE);
    return Sampler(seeker_at(surface, bsdf, takes_lights), pixel_seed(pixel) + layer, round, count, phases);
}

uint remembered_at(uint place) {
    return place < REMEMBERED ? memory(place / 4)[place & 3u] : NONE;
}

bool is_remembered(uint source) {
    return any(equal(memory(0), uvec4(source))) || any(equal(memory(1).xyz, uvec3(source)));
}

bool is_on_offer(Seeker seeker, uint source) {
    if (source >= FIRST_TRIANGLE) {
        return SAMPLED_TRIANGLES && source - FIRST_TRIANGLE < tracing.sampling.triangle_count;
    }
    return SAMPLED_LIGHTS && seeker.takes_lights && source < tracing.sampling.light_count;
}

// A source that the tree chose, or NONE, and how many it stands for.
struct Pick {
    uint source;
    float stands_for;
};

uint luck_of(Sampler it, uint number) {
    return scramble(it.seed + (it.round * it.count + number) * 0x85ebca6bu);
}

float trust_in_picks() {
    return float(memory(1).w) / float(NONE);
}

Pick pick_source(Sampler it, uint number) {
    uint luck = luck_of(it, number);
    // A scout's light does not count, so the picks that might have been scouts count twice.
    float share = (trust_in_picks() < SCOUTING_TRUST ? float(2 * (luck & 1u)) : 1.0) / float(it.count), chance;
    uint source = descend(it.seeker, share == 0.0, (float(number) + unit_float(it.phases.x)) / float(it.count), scramble(luck + 1), chance);
    return Pick(is_remembered(source) ? NONE : source, share / max(chance, 1e-20));
}

// Goes through the pick, and then this sample's turns at what is remembered: one loop, so shading is compiled once.
Sample draw_sample(Sampler it, Surface surface, Bsdf bsdf, uint number, Pick pick) {
    float total = 0.0, fresh_total = 0.0, choice = unit_float(it.phases.y + number * 0x9e3779b9u);
    hold(KEPT, NO_SAMPLE);
    for (uint turn = 0; turn == 0 || pick.source != NONE; pick = Pick(remembered_at(number + turn++ * it.count), 1.0)) {
        bool is_fresh = turn == 0;
        uint source = pick.source;
        float stands_for = pick.stands_for;
        if (!is_on_offer(it.seeker, source)) {
            continue;
        }

        Source found = find_source(it.seeker, surface, bsdf, source, spread_point(scramble(it.seed ^ source), it.round * it.count + number));
        // What glows behind glass is seen through it already.
        Bsdf lit = bsdf;
        lit.transmitted = is_triangle(source) ? vec3(0.0) : bsdf.transmitted;
        entering_light = vec3(0.0);
        vec3 radiance = shade_source(lit, surface, found.light);
        float brightness = brightness_of(radiance + (SPLIT_DIFFUSE ? entering_light * (bsdf.diffused + 0.002) : vec3(0.0)));
        float certain = is_fresh || is_triangle(source) || shape_of(found.light) >= SHAPE_RECTANGLE ? 0.0 : brightness_of(radiance);
        Sample candidate = Sample(
            source, min(radiance * stands_for, 1e15), min(entering_light * stands_for, 1e15), is_fresh && stands_for > 0.0 ? brightness : -brightness, certain, found.light.position, 0.0);
        if (found.casting.word == 0 || !receives_shadows(surface)) {
            Sample sum = held(UNSHADOWED);
            bool is_taken = unit_float(scramble(luck_of(it, number) + turn + 2)) * (sum.weight + brightness) < brightness;
            hold(UNSHADOWED, Sample(
                is_taken ? source : sum.source, sum.radiance + candidate.radiance, sum.entering + candidate.entering,
                is_taken ? -brightness : sum.brightness, sum.certain + certain, vec3(0.0), sum.weight + brightness));
            continue;
        }
        // Where the tree's picks are mostly blocked, what is remembered is worth more than they seem to be.
        float weight = min(brightness * (stands_for > 0.0 ? stands_for : 1.0), 1e30);
        weight = is_fresh ? weight : max(weight, min(weight * inversesqrt(trust_in_picks() + 1e-18), fresh_total * (1.0 / LEAST_FRESH - 1.0)));
        fresh_total += is_fresh ? weight : 0.0;
        float share = weight / max(total += weight, 1e-37);
        if (choice < share) {
            candidate.weight = weight;
            hold(KEPT, candidate);
        }
        choice = min(choice < share ? choice / share : (choice - share) / (1.0 - share), 0.9999999);
    }
    Sample kept = held(KEPT);
    float stands_for = kept.weight > 0.0 ? total / kept.weight : 0.0;
    kept.radiance *= stands_for;
    kept.entering *= stands_for;
    return kept;
}

// The ray for a sample's source and point, and the strength of its shadow. `turn` counts all the samples before it.
ShadowRay aim_sample(Surface surface, uint source, vec3 point, uint seed, uint turn, out float strength) {
    Light on_triangle = Light(point, 0.0, vec3(0.0), 0.0, vec3(0.0), -1.0, NONE);
    Source found = !SAMPLED_LIGHTS || is_triangle(source) ? triangle_source(on_triangle) : light_in_slot(source);
    strength = casting_strength(found.casting.word);
    vec3 random = spread_point(scramble(seed ^ source), turn);
    return aim_at(surface, found.light, shape_of(found.light), SAMPLED_AREAS, found.casting.source_radius, random);
}

#endif
