// How traced shadows reach the light loop.
//
// For a surface in depth, earlier passes have found the share of all its traced light that arrives, and the loop scales
// those lights by it (Heitz, Hill and McGuire, 2018). The sun has a share of its own. Any other point traces its lights
// itself, in place.
#ifndef LIGHTING_TRACED_LIGHTS
#define LIGHTING_TRACED_LIGHTS
#include "lighting/lights.glsl"
#include "lighting/on_screen.glsl"
#include "lighting/shadow_rays.glsl"
#include "light_list/windows.glsl"

// The G-buffer cannot hold a translucent surface that has other layers too, so the shares leave out what is behind it.
#if defined(GL_FRAGMENT_SHADER) && !defined(READS_GBUFFER)
const bool LACKS_SHARES =
    ((SPECULAR_COLOR || ANISOTROPY || IRIDESCENCE || CLEAR_COAT || SHEEN || BENT_NORMAL || STACK_LIT || DISNEY_DIFFUSE)
     && TRANSLUCENCY)
    || HAIR;
#else
const bool LACKS_SHARES = false;
#endif
const bool TRACES_IN_PLACE = (LACKS_SHARES || !SCREEN_SHARES) && TRACED;

// The most rays that one light gets in place. Fog is smoothed by its cells and its history.
const uint MOST_SOFT_RAYS = MEDIUM ? 1 : 16;

// The part of a budget that is shared out evenly, since the brightest lights may all be behind a wall.
const float EVEN_SHARE = 0.3;

Light shadowed(Light light, uint casting, vec3 traced_share) {
    light.color *= TRACED && casting != 0 ? traced_share : vec3(1.0);
    return light;
}

// Goes through the traced lights of a list from some kind on, and then the directional ones.
struct LightWalk {
    uint next_kind, entry, end;
};

bool next_traced(ListPart listed, inout LightWalk walk, out uint item, out uint casting) {
    casting = 0;
    while (casting == 0 && (walk.entry < walk.end || walk.next_kind <= KIND_AREA + uint(DIRECTIONAL))) {
        if (walk.entry < walk.end) {
            item = DIRECTIONAL && walk.next_kind > KIND_AREA + 1 ? lists.item_count + walk.entry : pool[walk.entry];
            casting = casting_of(item);
            ++walk.entry;
        } else {
            Range range = walk.next_kind > KIND_AREA ? directional_range(listed)
                                                     : listed_lights(listed, walk.next_kind);
            walk = LightWalk(walk.next_kind + 1, range.first, range.first + range.count);
        }
    }
    return casting != 0;
}

// What a light of any kind gives, as if nothing were in the way.
Reflected shade_item(Bsdf bsdf, AreaFrame frame, Surface surface, uvec2 pixel, uint item) {
    Light light = light_of_item(item);
    if (is_directional_item(item)) {
        return shade_directional(bsdf, surface, pixel, light, vec3(0.0));
    }
    if (AREAS && item >= lists.kind_first[KIND_AREA]) {
        return shade_area(bsdf, frame, surface, light, vec3(0.0));
    }
    if (DETAILED && item >= lists.kind_first[KIND_DETAILED]) {
        return shade_detailed(bsdf, surface, light, vec3(0.0));
    }
    return shade_punctual(bsdf, surface.position, light, SPOTS && item >= lists.kind_first[KIND_SPOT]);
}

// The traced lights' part of `shade`, with rays traced here and now.
//
// The budget is shared out by brightness. A light that is due less than a ray gets one whenever the dues add up to one,
// and stands for those that went without. The sun would take it all, even indoors, and so has rays of its own.
Reflected shade_traced(Bsdf bsdf, Surface surface, uvec2 pixel, ListPart listed) {
    AreaFrame frame;
    if (AREAS) {
        frame = prepare_area_frame(bsdf);
    }
    Reflected sum = NO_LIGHT;
    float total = 0.0, count = 0.0, budget = float(tracing.rays);
    uint item, casting, seed = pixel_seed(pixel) + (MEDIUM ? floatBitsToUint(surface.position.z) : 0);
    bool has_sun = false;
    for (LightWalk walk = LightWalk(KIND_POINT, 0, 0); next_traced(listed, walk, item, casting);) {
        float brightness = brightness_of(shade_item(bsdf, frame, surface, pixel, item).radiance);
        has_sun = has_sun || (is_sun_item(item) && brightness > 0.0);
        brightness = is_sun_item(item) ? 0.0 : brightness;
        total += brightness;
        count += float(brightness > 0.0);
    }

    LightWalk walk = LightWalk(KIND_POINT, 0, 0);
    float owed = spread_point(seed, tracing.seed).z, finished = 0.0;
    while (total > 0.0 || has_sun) {
        // Finding the next light is a loop of its own, so that a subgroup's lanes trace together.
        Reflected light;
        float due = 0.0;
        while (owed < 1.0 && due < 1.0 && next_traced(listed, walk, item, casting)) {
            light = shade_item(bsdf, frame, surface, pixel, item);
            float part = brightness_of(light.radiance) / max(total, 1e-37);
            due = part == 0.0       ? 0.0
                : is_sun_item(item) ? max(0.5 * budget, 1.0)
                : count > budget    ? mix(part, 1.0 / count, EVEN_SHARE) * budget
                                    : part * (budget - count) + 1.0;
            owed += due < 1.0 ? due : 0.0;
        }
        if (owed < 1.0 && due < 1.0) {
            break;
        }
        owed = fract(owed);
        uint rays = is_soft(casting) ? clamp(uint(due), 1, MOST_SOFT_RAYS) : 1, ray = 0;
        vec3 transmittance = vec3(0.0);
        bool is_finished;
        do {
            Ray shadow_ray = aim_ray(surface, item, spread_point(scramble(seed ^ casting), tracing.seed * rays + ray));
            transmittance += trace_visibility(shadow_ray, is_finished) / float(rays);
        } while (++ray < rays);
        // Where a driver limits loops, the rays that did finish stand for all.
        if (!is_finished) {
            sum = scaled_light(sum, vec3(finished > 0.0 ? min(total / finished, 100.0) : 1.0));
            break;
        }
        transmittance = mix(vec3(1.0), transmittance, shadow_strength(item, casting, surface.position)) / min(due, 1.0);
        finished += is_sun_item(item) ? 0.0 : brightness_of(light.radiance) / min(due, 1.0);
        add_light(sum, scaled_light(light, transmittance));
    }
    return sum;
}

#endif
