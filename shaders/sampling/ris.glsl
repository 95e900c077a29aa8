// Resampled importance sampling (RIS) of a point's lights: several candidates are shaded without shadows, and a
// reservoir keeps one of them for a ray, in proportion to its light. Talbot, Cline and Egbert, "Importance resampling
// for global illumination" (2005).
//
// One candidate is sampled from the light BVH. The rest come from the light cache of the pixel's tile: the seven
// brightest sources that reached it last time, as in Narkowicz and Costa, "MegaLights: stochastic direct lighting in
// Unreal Engine 5" (2025). The cached sources are summed, each once, and a BVH sample that finds one of them is
// dropped, so the estimate is unbiased whatever the cache holds.
#ifndef SAMPLING_RIS
#define SAMPLING_RIS
#include "lib/reservoir.glsl"
#include "light_bvh/sources.glsl"

// The least share of rays that is left for the BVH's samples; and the share of those arriving under which half of them
// explore, which is to look for the nearest source however dim, to fill the cache.
const float LEAST_FRESH = 0.125, EXPLORES_UNDER = 0.1;

// A tile's cache is eight words: seven sources, brightest first or NONE; and the share of its BVH samples that were not
// blocked, as a fraction of NONE.
const uint CACHED_SOURCES = 7;
// Either half of that. It is fetched when it is wanted, since holding it would take eight registers.
#ifdef HAS_LIGHT_CACHE
uvec4 light_cache(uint part);
#else
uvec4 light_cache(uint part) {
    return uvec4(NONE);
}
#endif

struct LightSample {
    uint source;
    // Its light over its pdf, as a `Reflected` has it.
    vec3 radiance, entering;
    // What its source alone gives. It is negative unless this is a BVH sample that did not explore, since only
    // those say how often the BVH's samples arrive.
    float brightness;
    // The brightness of the part of `radiance` that has next to no variance.
    float certain;
    // Where a triangle's light is from.
    vec3 point;
    // The weight by which it was kept, or for a sum that of all its parts.
    float weight;
};

const LightSample NO_SAMPLE = LightSample(NONE, vec3(0.0), vec3(0.0), 0.0, 0.0, vec3(0.0), 0.0);

// The two samples in the making: the one that is kept for a ray; and the sum of the candidates that need none, with one
// of them for the tile to cache.
const uint KEPT = 0, UNSHADOWED = 1;
LightSample reservoir_samples[2];

// Area lights and shadow maps leave no registers for them, so with those they are in shared memory.
#ifdef HAS_LIGHT_CACHE
shared LightSample shared_reservoir_samples[2][64];
#endif

LightSample load_sample(uint which) {
#ifdef HAS_LIGHT_CACHE
    if (ANY_DESCRIBED) {
        return shared_reservoir_samples[which][gl_LocalInvocationIndex];
    }
#endif
    return reservoir_samples[which];
}

void store_sample(uint which, LightSample it) {
    reservoir_samples[which] = it;
#ifdef HAS_LIGHT_CACHE
    if (ANY_DESCRIBED) {
        shared_reservoir_samples[which][gl_LocalInvocationIndex] = it;
    }
#endif
}

// A point that is being sampled.
struct Sampler {
    ShadingPoint shading_point;
    uint seed, round, count;
    // Where its samples fall within their strata. Neighbours differ as much as they can, so their errors cancel.
    uvec2 phases;
};

Sampler start_sampling(Surface surface, Bsdf bsdf, uvec2 pixel, bool takes_lights, uint round, uint count) {
    uint layer = MEDIUM ? scramble(floatBitsToUint(surface.position.z)) : 0;
    uvec2 phases = pixel * 0xc13fa9a9u + pixel.yx * 0x91e10da5u + round * uvec2(0x9e3779b9u, 0x6a09e667u) + layer;
    store_sample(UNSHADOWED, NO_SAMPLE);
    return Sampler(shading_point_at(surface, bsdf, takes_lights), pixel_seed(pixel) + layer, round, count, phases);
}

uint cached_source(uint place) {
    return place < CACHED_SOURCES ? light_cache(place / 4)[place & 3u] : NONE;
}

bool is_cached(uint source) {
    return any(equal(light_cache(0), uvec4(source))) || any(equal(light_cache(1).xyz, uvec3(source)));
}

bool is_on_offer(ShadingPoint shading_point, uint source) {
    if (source >= FIRST_TRIANGLE) {
        return SAMPLED_TRIANGLES && source - FIRST_TRIANGLE < tracing.sampling.triangle_count;
    }
    return SAMPLED_LIGHTS && shading_point.takes_lights && source < tracing.sampling.light_count;
}

// A source that was sampled from the BVH, or NONE, and one over its probability.
struct BvhSample {
    uint source;
    float inverse_pdf;
};

uint random_bits(Sampler it, uint number) {
    return scramble(it.seed + (it.round * it.count + number) * 0x85ebca6bu);
}

float arrival_rate() {
    return float(light_cache(1).w) / float(NONE);
}

BvhSample pick_source(Sampler it, uint number) {
    uint bits = random_bits(it, number);
    // An exploring sample only finds a source for the cache, and adds no light. Where half of them explore, the other
    // half have twice the weight, which keeps the mean.
    float share = (arrival_rate() < EXPLORES_UNDER ? float(2 * (bits & 1u)) : 1.0) / float(it.count), pmf;
    uint source = sample_light_bvh(
        it.shading_point, share == 0.0, (float(number) + unit_float(it.phases.x)) / float(it.count), scramble(bits + 1),
        pmf);
    return BvhSample(is_cached(source) ? NONE : source, share / max(pmf, 1e-20));
}

// The candidates are the BVH's sample, and then this sample's part of the cache: one loop, so shading is compiled once.
LightSample resample_lights(Sampler it, Surface surface, Bsdf bsdf, uint number, BvhSample pick) {
    Reservoir reservoir = empty_reservoir(unit_float(it.phases.y + number * 0x9e3779b9u));
    float fresh_total = 0.0;
    store_sample(KEPT, NO_SAMPLE);
    for (uint turn = 0; turn == 0 || pick.source != NONE;
         pick = BvhSample(cached_source(number + turn++ * it.count), 1.0)) {
        bool is_fresh = turn == 0;
        uint source = pick.source;
        float inverse_pdf = pick.inverse_pdf;
        if (!is_on_offer(it.shading_point, source)) {
            continue;
        }

        Source found = find_source(
            it.shading_point, surface, bsdf, source,
            spread_point(scramble(it.seed ^ source), it.round * it.count + number));
        // What emits behind glass is seen through it already.
        Bsdf lit = bsdf;
        lit.transmitted = is_triangle(source) ? vec3(0.0) : bsdf.transmitted;
        Reflected reflected = shade_source(lit, surface, found.light);
        vec3 radiance = reflected.radiance;
        float brightness = brightness_of(
            radiance + (SPLIT_DIFFUSE ? reflected.entering * (bsdf.diffused + 0.002) : vec3(0.0)));
        float certain = is_fresh || is_triangle(source) || shape_of(found.light) >= SHAPE_RECTANGLE
            ? 0.0
            : brightness_of(radiance);
        LightSample candidate = LightSample(
            source, min(radiance * inverse_pdf, 1e15), min(reflected.entering * inverse_pdf, 1e15),
            is_fresh && inverse_pdf > 0.0 ? brightness : -brightness, certain, found.light.position, 0.0);
        if (found.casting.word == 0 || !receives_shadows(surface)) {
            LightSample sum = load_sample(UNSHADOWED);
            bool is_taken = unit_float(scramble(random_bits(it, number) + turn + 2)) * (sum.weight + brightness)
                < brightness;
            store_sample(UNSHADOWED, LightSample(
                is_taken ? source : sum.source, sum.radiance + candidate.radiance, sum.entering + candidate.entering,
                is_taken ? -brightness : sum.brightness, sum.certain + certain, vec3(0.0), sum.weight + brightness));
            continue;
        }
        // Where the BVH's samples are mostly blocked, cached sources are worth more than their unshadowed light says.
        float weight = min(brightness * (inverse_pdf > 0.0 ? inverse_pdf : 1.0), 1e30);
        weight = is_fresh
            ? weight
            : max(weight, min(weight * inversesqrt(arrival_rate() + 1e-18), fresh_total * (1.0 / LEAST_FRESH - 1.0)));
        fresh_total += is_fresh ? weight : 0.0;
        if (update_reservoir(reservoir, weight)) {
            candidate.weight = weight;
            store_sample(KEPT, candidate);
        }
    }
    LightSample kept = load_sample(KEPT);
    float inverse_pdf = kept.weight > 0.0 ? reservoir.weight_sum / kept.weight : 0.0;
    kept.radiance *= inverse_pdf;
    kept.entering *= inverse_pdf;
    return kept;
}

// The ray for a sample's source and point, and the strength of its shadow. `turn` counts all the samples before it.
Ray aim_sample(Surface surface, uint source, vec3 point, uint seed, uint turn, out float strength) {
    Light on_triangle = Light(point, 0.0, vec3(0.0), 0.0, vec3(0.0), -1.0, NONE);
    Source found = !SAMPLED_LIGHTS || is_triangle(source) ? triangle_source(on_triangle) : light_in_slot(source);
    strength = casting_strength(found.casting.word);
    light_has_map = (found.casting.word & CASTING_MAPPED) != 0;
    vec3 random = spread_point(scramble(seed ^ source), turn);
    return aim_at(surface, found.light, shape_of(found.light), SAMPLED_AREAS, found.casting.source_radius, random);
}

#endif
