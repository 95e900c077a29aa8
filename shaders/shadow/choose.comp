#version 460
// Sums what the traced lights would give a pixel, and chooses RAYS of them for rays.
//
// Each light's key is its weight over an exponential random number, and the highest keys win. That is weighted sampling
// without replacement in one walk, whatever the order of the list (Efraimidis and Spirakis, "Weighted random sampling
// with a reservoir", 2006). Each winner's 1 / pdf is from Des Raj, "Some estimators in sampling with varying
// probabilities without replacement" (1956). shadow/band.glsl has the images.
#define NO_SHADOW_MAPS
#include "lib/lanes.glsl"
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "lib/previous.glsl"
#include "denoise/estimate.glsl"
#include "shadow/band.glsl"

// The last frame's estimates, if `hidden_weight` is under 1.
uniform usampler2D history;
layout(scalar) readonly buffer SightsBefore { TileSights sights_before[]; };
layout(scalar) writeonly buffer Sights { TileSights sights[]; };
layout(rgba32f) uniform image2D unshadowed_sums;
layout(rgba32f) uniform image2D shadowed_sums;
layout(rgba32f) writeonly uniform image2D chosen;
layout(scalar) writeonly buffer Work { uvec2 ray_work[]; };
layout(scalar) buffer Counters { RayCounters counters; };

// The most entries of a range that one round walks. Rounds and frames take turns at a longer one.
const uint LONGEST_WALK = 2048;

// The rounds after which pixels that are all lit, or all dark, are left as they are.
const uint TRIAL_ROUNDS = 4;

// No light counts for more than this many times all that is known to arrive. One that is brighter must be hidden, or
// new, and would otherwise take every ray from the rest.
const float HEADROOM = 4.0;

// In a single round, all the hidden lights together count for no more than this many that are as heavy as that.
const float MOST_HIDDEN = 4.0;

// Set in a winner's tag, which is otherwise its item.
const uint IS_SOFT = 1u << 31, IS_HIDDEN = 1u << 30;

// The winners so far, from the highest key: each one's radiance and key, and its tag.
vec4 winners[RAYS];
uint tags[RAYS];
vec3 unshadowed_sum = vec3(0.0);
float total_weight = 0.0, heaviest = 1e30, heaviest_hidden = 1e30;
// The lights that give anything, and from bit 16 those of them that have a size.
uint counts = 0;

uvec4 hidden;
uint tile_before, seed, parts = 1, part = 0;

// A light is hidden from when a ray to it is blocked until one arrives. One that is merely too dim to have been tried
// keeps its weight, or it would be a bright speck whenever it was.
uvec4 hidden_lights() {
    return sights_before[tile_before].blocked & ~sights_before[tile_before].seen;
}

// A light that has a size is in every round, since each finds a new point on it.
bool is_in_round(uint casting) {
    return casting != 0 && (is_soft(casting) || ((casting & CASTING_SLOT) * 0x85ebca6bu >> 24 & parts - 1) == part);
}

float weight_of(vec3 radiance, bool is_hidden) {
    return is_hidden ? min(brightness_of(radiance), heaviest_hidden) * round.hidden_weight
                     : min(brightness_of(radiance), heaviest);
}

// From what arrived in earlier rounds, or in the last frame. Where nothing did, any brightness is worth a try.
float heaviest_weight(Surface surface, vec2 pixel_before) {
    vec2 known = vec2(1e29);
    if (round.number > 0) {
        known = vec2(
                    brightness_of(imageLoad(shadowed_sums, band_texel(0)).rgb),
                    brightness_of(imageLoad(unshadowed_sums, band_texel(0)).rgb))
            / float(round.number);
    } else if (round.hidden_weight < 1.0) {
        Estimate old = read_estimate(history, ivec2(pixel_before));
        float unshadowed = 3.0 * exp2(old.level) / lux_scale(surface);
        known = old.age > 0.0 ? vec2(mean_of(old.value) / float(SHARE_SCALE), 1.0) * unshadowed : known;
    }
    return known.y > 0.0 ? HEADROOM * (known.x > 0.0 ? known.x : known.y * exp2(-float(seed >> 16 & 15u))) : 1e30;
}

void offer(uint item, uint casting, vec3 radiance) {
    radiance = min(radiance * (is_soft(casting) ? 1.0 : float(parts)), 1e15);
    uint bit = sight_bit(casting);
    uint word = bit < 64 ? (bit < 32 ? hidden.x : hidden.y) : (bit < 96 ? hidden.z : hidden.w);
    bool is_hidden = !FOR_SUN && (word >> bit % 32 & 1u) != 0;
    float weight = weight_of(radiance, is_hidden);
    vec4 runner = vec4(radiance, weight / max(-log2(unit_float(scramble(seed ^ casting))), 1e-7));
    uint tag = item | (is_soft(casting) ? IS_SOFT : 0) | (is_hidden ? IS_HIDDEN : 0);
    unshadowed_sum += radiance;
    total_weight += weight;
    counts += runner.a > 0.0 ? 1 + (tag >> 31 << 16) : 0;
    for (uint place = 0; place < RAYS; ++place) {
        vec4 held = winners[place];
        uint held_tag = tags[place];
        bool wins = runner.a > held.a;
        winners[place] = mix(held, runner, bvec4(wins));
        tags[place] = mix(held_tag, tag, wins);
        runner = mix(runner, held, bvec4(wins));
        tag = mix(tag, held_tag, wins);
    }
}

#define OFFER(radiance) if (is_in_round(casting_of(item))) offer(item, casting_of(item), radiance)

// As shade_range, but over the lights that are in this round.
void offer_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
    for (uint entry = range.first; !SHARED_LISTS && entry < range.first + range.count; ++entry) {
        uint item = pool[entry];
        OFFER(shade_punctual(bsdf, position, lights[item], is_spot).radiance);
    }
    for (uint done = 0, lanes = min(lane_count(), 32); SHARED_LISTS && done < range.count; done += lanes) {
        uint entry = done + LANE, item = pool[range.first + min(entry, range.count - 1)], casting = casting_of(item);
        Light loaded = lights[item];
        for (uint left = lanes_where(LANE < lanes && entry < range.count && is_in_round(casting)).x; left != 0;
             left &= left - 1) {
            uint lane = findLSB(left);
            offer(
                FROM_LANE(item, lane), FROM_LANE(casting, lane),
                shade_punctual(bsdf, position, light_from_lane(loaded, lane), is_spot).radiance);
        }
    }
}

// A loop for each kind, so that what one needs is dead during the others.
void offer_all(Surface surface, uvec2 pixel, ListPart listed, uint windows) {
    Bsdf bsdf = bsdf_of(surface);
    if (AREAS) {
        FOR_EACH(entry, listed_lights(listed, KIND_AREA)) {
            uint item = pool[entry];
            if (is_in_round(casting_of(item))) {
                vec3 radiance = shade_area(bsdf, surface, lights[item], vec3(0.0)).radiance;
                // Fetched each time, as that leaves no registers for it.
                hidden = hidden_lights();
                offer(item, casting_of(item), radiance);
            }
        }
    }
    hidden = hidden_lights();
    parts = max(round.parts / windows, 1);
    part = round.number / windows % parts;
    if (DETAILED) {
        FOR_EACH(entry, listed_lights(listed, KIND_DETAILED)) {
            uint item = pool[entry];
            OFFER(shade_detailed(bsdf, surface, lights[item], vec3(0.0)).radiance);
        }
    }
    if (DIRECTIONAL) {
        FOR_EACH(entry, directional_range(listed)) {
            uint item = lists.item_count + entry;
            if (entry != tracing.sun) {
                OFFER(shade_directional(bsdf, surface, pixel, directional_lights[entry], vec3(0.0)).radiance);
            }
        }
    }
    if (SPOTS) {
        offer_range(bsdf, surface.position, listed_lights(listed, KIND_SPOT), true);
    }
    offer_range(bsdf, surface.position, listed_lights(listed, KIND_POINT), false);
}

// It is alone, so only whether it gives anything matters.
void offer_sun(Surface surface, uvec2 pixel) {
    uint item = lists.item_count + tracing.sun;
    vec3 radiance = shade_directional(bsdf_of(surface), surface, pixel, light_of_item(item), vec3(0.0)).radiance;
    offer(item, casting_of(item), vec3(radiance != vec3(0.0)));
}

// Writes the winners over their probabilities. Returns how many rays they take, and adds the variance that those bring.
uint write_chosen(uint count, uint soft_count, inout float variance) {
    // Spare rays go to the first winner that has a size.
    uint spare = count < RAYS && soft_count > 0 ? RAYS - count : 0, written = 0;
    // Where the tile found no shadow, a ray stands for a share of all the light, so that its own light's colour is not
    // noise.
    bool is_grey = count > RAYS && round.hidden_weight < 1.0 && sights_before[tile_before].blocked == uvec4(0);
    float unchosen = total_weight, draws = float(RAYS * (RAYS + 1) / 2);
    for (uint place = 0; place < RAYS; ++place) {
        bool has_size = tags[place] >= IS_SOFT;
        float brightness = brightness_of(winners[place].rgb);
        float weight = weight_of(winners[place].rgb, (tags[place] & IS_HIDDEN) != 0);
        // Each draw gives an estimate: the winners before it, and itself for the rest. Later draws are trusted more.
        float inverse_pdf = count > RAYS
            ? 1.0 + (float(place + 1) * max(unchosen / weight - 1.0, 0.0) - float(place * (place + 1) / 2)) / draws
            : 1.0;
        uint rays = winners[place].a == 0.0 ? 0 : has_size ? 1 + spare : 1;
        bool is_random = has_size || count > RAYS;
        variance += is_random ? brightness * inverse_pdf * brightness * inverse_pdf / float(max(rays, 1)) : 0.0;
        vec3 radiance = is_grey ? unshadowed_sum * (brightness / brightness_of(unshadowed_sum)) : winners[place].rgb;
        for (uint ray = 0; ray < rays; ++ray) {
            float item = pack_sign(float(tags[place] & IS_HIDDEN - 1), is_random);
            imageStore(chosen, band_texel(written++), vec4(radiance * (inverse_pdf / float(rays)), item));
        }
        spare = has_size ? 0 : spare;
        unchosen -= weight;
    }
    return written;
}

uint power_of_two_from(uint least) {
    return 1u << findMSB(2 * max(least, 1) - 1);
}

bool is_settled(bool is_in_view) {
    vec3 lit = is_in_view ? imageLoad(shadowed_sums, band_texel(0)).rgb : vec3(0.0);
    vec3 unshadowed = is_in_view ? imageLoad(unshadowed_sums, band_texel(0)).rgb : vec3(0.0);
    bool is_all_lit = lanes_where(brightness_of(lit) < 0.999 * brightness_of(unshadowed)) == uvec4(0);
    return is_all_lit || lanes_where(lit != vec3(0.0)) == uvec4(0);
}

void main() {
    uvec2 pixel = min(band_pixel(), view.size - 1);
    Surface surface = read_gbuffer(ivec2(pixel));
    bool is_in_view = pixel == band_pixel();
    bool is_lit = is_in_view && surface.material_class != CLASS_EMPTY && surface.material_class != CLASS_UNLIT;
    if (round.number >= TRIAL_ROUNDS && round.parts == 1 && is_settled(is_in_view)) {
        return;
    }

    uint windows = 1;
    bool is_sampled = false;
    for (uint place = 0; place < RAYS; ++place) {
        winners[place] = vec4(0.0);
        tags[place] = 0;
    }
    seed = scramble(pixel_seed(pixel) + tracing.seed * 1024 + round.number);
    if (FOR_SUN) {
        offer_sun(surface, pixel);
    } else if (SHARED_LISTS ? lanes_where(is_lit) != uvec4(0) : is_lit) {
        uint list = list_at(pixel, -surface.position.z);
        is_sampled = samples_lights_of(list);
        windows = power_of_two_from(
            ((is_sampled ? lists.directional_count : list_length(list)) + LONGEST_WALK - 1) / LONGEST_WALK);
        LightWindow window = LightWindow((round.number + tracing.seed) % windows * LONGEST_WALK, LONGEST_WALK);
        // Looking a little aside hides the tiles' edges.
        vec2 aside = (vec2(seed & 255u, seed >> 8 & 255u) / 255.0 - 0.5) * 6.0;
        vec2 before = previous_uv(previous.from_view * vec4(surface.position, 1.0)) * vec2(view.size);
        heaviest = is_in_view ? heaviest_weight(surface, before) : heaviest;
        tile_before = tile_of(uvec2(clamp(before + aside, vec2(0.0), vec2(view.size - 1))));
        float hidden_count = round.number == 0 ? dot(vec4(bitCount(hidden_lights())), vec4(1.0)) : 0.0;
        heaviest_hidden = heaviest * MOST_HIDDEN / max(hidden_count, MOST_HIDDEN);
        if (is_lit && gl_LocalInvocationID.xy == uvec2(4) && round.number == 0 && round.hidden_weight < 1.0) {
            sights[tile_of(pixel)].blocked = hidden_lights();
        }
        offer_all(surface, pixel, ListPart(list, is_sampled, window), windows);
    }

    bool follows_on = round.number > 0 && is_in_view;
    vec4 earlier = follows_on ? abs(imageLoad(unshadowed_sums, band_texel(0))) : vec4(0.0);
    vec4 lit = follows_on ? imageLoad(shadowed_sums, band_texel(0)) : vec4(0.0);
    uint count = counts & 0xffffu, soft_count = counts >> 16;
    uint rays = is_lit ? write_chosen(count, soft_count, earlier.a) : 0;
    if (is_in_view) {
        // Taking turns at a long list is noise too, whatever arrives.
        float of_turns = is_lit && windows > 1 ? brightness_of(unshadowed_sum) * brightness_of(unshadowed_sum) : 0.0;
        earlier += is_lit ? vec4(unshadowed_sum, of_turns) : vec4(0.0);
        imageStore(unshadowed_sums, band_texel(0), vec4(earlier.rgb, pack_sign(earlier.a, is_sampled)));
        imageStore(shadowed_sums, band_texel(0), vec4(lit.rgb, pack_arrived(lit.a, rays)));
        if (TALLIES_WORK) {
            ray_work[band_place()] = uvec2(rays, 0);
        }
    }
    if (round.is_counted != 0 && is_lit) {
        atomicAdd(counters.rays, rays);
    }
    if (round.is_counted != 0 && is_lit && !FOR_SUN) {
        uint hard_parts = count > RAYS ? power_of_two_from((count - soft_count) * 2 / RAYS) : 1;
        atomicMax(
            counters.parts,
            count > RAYS || soft_count > 0 || windows > 1 ? max(min(windows * hard_parts, 32), windows) : 0);
        atomicMax(counters.any_soft, uint(soft_count > 0));
    }
}
