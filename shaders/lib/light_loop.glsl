// The one light loop, for every pass that shades.
#ifndef LIB_LIGHT_LOOP
#define LIB_LIGHT_LOOP
#include "lib/bsdf.glsl"
#include "lib/light_lists.glsl"
#include "lib/sky.glsl"

// Keeps a light that lies exactly on a surface finite.
const float MIN_DISTANCE_SQUARED = 1e-12;

vec3 shade_punctual(Bsdf bsdf, vec3 position, Light light, bool is_spot) {
    vec3 offset = light.position - position;
    float distance_squared = max(dot(offset, offset), MIN_DISTANCE_SQUARED);
    float inverse_distance = inversesqrt(distance_squared);
    vec3 to_light = offset * inverse_distance;
    float falloff = range_fade(distance_squared, light.inverse_range_squared) * inverse_distance * inverse_distance;
    return evaluate_bsdf(bsdf, to_light) * (light.color * (is_spot ? falloff * cone_fade(light, to_light) : falloff));
}

#ifdef FROM_LANE
// Whether every lane of a subgroup shades, and from the same list. Include lib/lanes.glsl first to offer this.
layout(constant_id = 22) const bool SHARED_LISTS = false;

vec3 shade_shared_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
    vec3 sum = vec3(0.0);
    uint lanes = lane_count(), done = 0;
    if (range.count > 0) do {
        uint batch = min(lanes, range.count - done), lane = 0;
        Light held = lights[pool[range.first + done + min(gl_SubgroupInvocationID, batch - 1)]];
        do {
            Light light = Light(
                FROM_LANE(held.position, lane), FROM_LANE(held.inverse_range_squared, lane), FROM_LANE(held.color, lane),
                FROM_LANE(held.cone_scale, lane), FROM_LANE(held.direction, lane), FROM_LANE(held.cos_outer, lane));
            sum += shade_punctual(bsdf, position, light, is_spot);
        } while (++lane < batch);
    } while ((done += lanes) < range.count);
    return sum;
}
#endif

vec3 shade_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
#ifdef FROM_LANE
    if (SHARED_LISTS) {
        return shade_shared_range(bsdf, position, range, is_spot);
    }
#endif
    vec3 sum = vec3(0.0);
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        sum += shade_punctual(bsdf, position, lights[pool[entry]], is_spot);
    }
    return sum;
}

// The pre-exposed radiance that a surface reflects toward the eye.
vec3 shade(Surface surface, uvec2 pixel, LightWindow window) {
    Bsdf bsdf = prepare_bsdf(surface);
    uint list = list_at(pixel, -surface.position.z);
    vec3 sum = shade_range(bsdf, surface.position, within(light_range(list, KIND_POINT), window), false);
    if (SPOTS) {
        sum += shade_range(bsdf, surface.position, within(light_range(list, KIND_SPOT), window), true);
    }
    if (DIRECTIONAL) {
        Range range = within(Range(0, lists.directional_count), window);
        for (uint i = range.first; i < range.first + range.count; ++i) {
            sum += evaluate_bsdf(bsdf, -directional_lights[i].direction) * directional_lights[i].color;
        }
    }
    if (AMBIENT) {
        sum += ambient_light(surface, bsdf);
    }
    return sum;
}

#endif
