// The one light loop, for every pass that shades.
#ifndef LIB_LIGHT_LOOP
#define LIB_LIGHT_LOOP
#include "lib/bsdf.glsl"
#include "lib/light_lists.glsl"
#include "lib/sky.glsl"

// Keeps a light that lies exactly on a surface finite.
const float MIN_DISTANCE_SQUARED = 1e-12;

vec3 shade_range(Bsdf bsdf, vec3 position, Range range, bool is_spot) {
    vec3 sum = vec3(0.0);
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        Light light = lights[pool[entry]];
        vec3 offset = light.position - position;
        float distance_squared = max(dot(offset, offset), MIN_DISTANCE_SQUARED);
        float inverse_distance = inversesqrt(distance_squared);
        vec3 to_light = offset * inverse_distance;
        float falloff = range_fade(distance_squared, light.inverse_range_squared) * inverse_distance * inverse_distance;
        sum += evaluate_bsdf(bsdf, to_light) * (light.color * (is_spot ? falloff * cone_fade(light, to_light) : falloff));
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
