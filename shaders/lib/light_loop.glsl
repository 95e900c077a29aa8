// The one light loop, for every pass that shades.
#ifndef LIB_LIGHT_LOOP
#define LIB_LIGHT_LOOP
#include "lib/indirect.glsl"
#include "lib/lights.glsl"
#include "lib/sampled_lights.glsl"
#include "lib/traced_lights.glsl"
#include "lib/windows.glsl"

Light listed_light(uint entry) {
    uint item = pool[entry];
    return shadowed(lights[item], casting_of(item));
}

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

vec3 shade_shared_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
    vec3 sum = vec3(0.0);
    uint lanes = lane_count(), done = 0;
    if (range.count > 0) do {
        uint batch = min(lanes, range.count - done), lane = 0;
        uint item = pool[range.first + done + min(LANE, batch - 1)], casting = casting_of(item);
        Light loaded = lights[item];
        do {
            sum += shade_punctual(bsdf, position, shadowed(light_from_lane(loaded, lane), FROM_LANE(casting, lane)), is_spot);
        } while (++lane < batch);
    } while ((done += lanes) < range.count);
    return sum;
}
#endif

vec3 shade_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
#ifdef FROM_LANE
    if (SHARED_LISTS && SEVERAL_LISTS) {
        vec3 own = vec3(0.0);
        for (uvec4 waiting; (waiting = lanes_where(range.count > 0)) != uvec4(0);) {
            uint lane = first_of(waiting);
            Range taken = Range(FROM_LANE(range.first, lane), FROM_LANE(range.count, lane));
            vec3 sum = shade_shared_range(bsdf, position, taken, is_spot);
            own = range == taken ? sum : own;
            range.count = range == taken ? 0 : range.count;
        }
        return own;
    }
    if (SHARED_LISTS) {
        return shade_shared_range(bsdf, position, range, is_spot);
    }
#endif
    vec3 sum = vec3(0.0);
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        sum += shade_punctual(bsdf, position, listed_light(entry), is_spot);
    }
    return sum;
}

#define FOR_EACH(entry, of) Range range = of; for (uint entry = range.first; entry < range.first + range.count; ++entry)

Bsdf bsdf_of(Surface surface) {
    return prepare_bsdf(surface, AMBIENT || AREAS || SAMPLED_AREAS || TRANSMISSION);
}

// The pre-exposed radiance that a surface reflects toward the eye.
vec3 shade(Surface surface, Bsdf bsdf, uvec2 pixel) {
    uint list = list_at(pixel, -surface.position.z);
    // First, so that what only this needs is dead before the loops start.
    vec3 sum = AMBIENT && !MEDIUM ? reflect_indirect(bsdf, indirect_light(surface, bsdf, pixel, list)) : vec3(0.0);
    if (SAMPLED) {
        sum += shade_sampled(surface, bsdf, pixel, list);
    }
    if (!receives_shadows(surface)) {
        traced_share = vec3(1.0);
    } else if (TRACES_IN_PLACE) {
        sum += shade_traced(bsdf, surface, pixel, list);
    } else if (SCREEN_SHARES) {
        traced_share = share_on_screen(surface, pixel);
    }
    if (AREAS) {
        AreaFrame frame = prepare_area_frame(bsdf);
        FOR_EACH(entry, listed_lights(list, KIND_AREA)) {
            sum += shade_area(bsdf, frame, surface, listed_light(entry));
        }
    }
    if (DETAILED) {
        FOR_EACH(entry, listed_lights(list, KIND_DETAILED)) {
            sum += shade_detailed(bsdf, surface, listed_light(entry));
        }
    }
    if (DIRECTIONAL) {
        FOR_EACH(entry, directional_range()) {
            sum += shade_directional(bsdf, surface, pixel, shadowed(directional_lights[entry], casting_of(lists.item_count + entry)));
        }
    }
    if (SPOTS) {
        sum += shade_range(bsdf, surface.position, listed_lights(list, KIND_SPOT), true);
    }
    return sum + shade_range(bsdf, surface.position, listed_lights(list, KIND_POINT), false);
}

#include "lib/released.glsl"

#endif
