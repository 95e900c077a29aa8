// The one light loop, for every pass that shades.
#ifndef LIB_LIGHT_LOOP
#define LIB_LIGHT_LOOP
#include "lighting/indirect.glsl"
#include "lighting/lights.glsl"
#include "lighting/sampled_lights.glsl"
#include "lighting/traced_lights.glsl"
#include "light_list/windows.glsl"

#ifdef FROM_LANE
// Whether every lane of a subgroup shades, and from the same list. Include lib/lanes.glsl first to offer this.
layout(constant_id = 22) const bool SHARED_LISTS = false;
// With that: their lists may differ after all, as clusters do, and they go through each together.
layout(constant_id = 38) const bool SEVERAL_LISTS = false;

Light light_from_lane(Light loaded, uint lane) {
    return Light(
        FROM_LANE(loaded.position, lane), FROM_LANE(loaded.inverse_range_squared, lane), FROM_LANE(loaded.color, lane),
        FROM_LANE(loaded.cone_scale, lane), FROM_LANE(loaded.direction, lane), FROM_LANE(loaded.cos_outer, lane), NONE);
}

Reflected shade_shared_range(Bsdf bsdf, vec3 position, Range range, bool is_spot, vec3 traced_share) {
    Reflected sum = NO_LIGHT;
    uint lanes = lane_count(), done = 0;
    if (range.count > 0) do {
        uint batch = min(lanes, range.count - done), lane = 0;
        uint item = pool[range.first + done + min(LANE, batch - 1)], casting = casting_of(item);
        Light loaded = lights[item];
        do {
            Light light = shadowed(light_from_lane(loaded, lane), FROM_LANE(casting, lane), traced_share);
            add_light(sum, shade_punctual(bsdf, position, light, is_spot));
        } while (++lane < batch);
    } while ((done += lanes) < range.count);
    return sum;
}
#endif

Reflected shade_range(Bsdf bsdf, vec3 position, Range range, bool is_spot, vec3 traced_share) {
#ifdef FROM_LANE
    if (SHARED_LISTS && SEVERAL_LISTS) {
        Reflected own = NO_LIGHT;
        for (uvec4 waiting; (waiting = lanes_where(range.count > 0)) != uvec4(0);) {
            uint lane = first_of(waiting);
            Range taken = Range(FROM_LANE(range.first, lane), FROM_LANE(range.count, lane));
            Reflected sum = shade_shared_range(bsdf, position, taken, is_spot, traced_share);
            own = range == taken ? sum : own;
            range.count = range == taken ? 0 : range.count;
        }
        return own;
    }
    if (SHARED_LISTS) {
        return shade_shared_range(bsdf, position, range, is_spot, traced_share);
    }
#endif
    Reflected sum = NO_LIGHT;
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        uint item = pool[entry];
        add_light(sum, shade_punctual(bsdf, position, shadowed(lights[item], casting_of(item), traced_share), is_spot));
    }
    return sum;
}

#define FOR_EACH(entry, of) Range range = of; for (uint entry = range.first; entry < range.first + range.count; ++entry)

Bsdf bsdf_of(Surface surface) {
    return prepare_bsdf(surface, AMBIENT || AREAS || SAMPLED_AREAS || TRANSMISSION);
}

// The light that a surface reflects toward the eye. For a point that no list covers, that of directional lights alone.
Reflected reflect_all(Surface surface, Bsdf bsdf, uvec2 pixel, bool is_listed) {
    ListPart listed = whole_list(is_listed ? list_at(pixel, -surface.position.z) : 0);
    listed.is_sampled = !is_listed;
    // First, so that what only this needs is dead before the loops start.
    Reflected sum = NO_LIGHT;
    if (AMBIENT && !MEDIUM) {
        sum = reflect_indirect(bsdf, indirect_light(surface, bsdf, pixel, listed.list));
    }
    if (SAMPLED && is_listed) {
        add_light(sum, shade_sampled(surface, bsdf, pixel, listed.list, listed.is_sampled));
    }
    // The share of each traced light that the loops are to add.
    vec3 share = vec3(0.0);
    if (!receives_shadows(surface)) {
        share = vec3(1.0);
    } else if (TRACES_IN_PLACE) {
        add_light(sum, shade_traced(bsdf, surface, pixel, listed));
    } else if (SCREEN_SHARES) {
        share = share_on_screen(surface, pixel, false);
    }
    // Before area lights, which have no registers to spare for what only this needs.
    if (DIRECTIONAL) {
        bool has_own = TRACED && !TRACES_IN_PLACE && receives_shadows(surface);
        vec3 suns_share = has_own ? share_on_screen(surface, pixel, true) : share;
        FOR_EACH(entry, directional_range(listed)) {
            Light light = directional_lights[entry];
            Light left = shadowed(
                light, casting_of(lists.item_count + entry), entry == tracing.sun ? suns_share : share);
            add_light(sum, shade_directional(bsdf, surface, pixel, left, light.color));
        }
    }
    if (AREAS) {
        AreaFrame frame = prepare_area_frame(bsdf);
        FOR_EACH(entry, listed_lights(listed, KIND_AREA)) {
            uint item = pool[entry];
            Light light = lights[item];
            add_light(sum, shade_area(bsdf, frame, surface, shadowed(light, casting_of(item), share), light.color));
        }
    }
    if (DETAILED) {
        FOR_EACH(entry, listed_lights(listed, KIND_DETAILED)) {
            uint item = pool[entry];
            Light light = lights[item];
            add_light(sum, shade_detailed(bsdf, surface, shadowed(light, casting_of(item), share), light.color));
        }
    }
    if (SPOTS) {
        add_light(sum, shade_range(bsdf, surface.position, listed_lights(listed, KIND_SPOT), true, share));
    }
    add_light(sum, shade_range(bsdf, surface.position, listed_lights(listed, KIND_POINT), false, share));
    return sum;
}

Reflected reflect_all(Surface surface, Bsdf bsdf, uvec2 pixel) {
    return reflect_all(surface, bsdf, pixel, true);
}

// Its pre-exposed radiance, for a pass that does no subsurface scattering.
vec3 shade(Surface surface, Bsdf bsdf, uvec2 pixel) {
    return reflect_all(surface, bsdf, pixel).radiance;
}

#endif
