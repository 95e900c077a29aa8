// How points and spots fade.
#ifndef LIGHTING_FALLOFF
#define LIGHTING_FALLOFF
#include "lib/shared.glsl"

// KHR_lights_punctual's falloff with distance, without its inverse square.
float range_fade(float distance_squared, float inverse_range_squared) {
    float ratio = distance_squared * inverse_range_squared;
    return max(1.0 - ratio * ratio, 0.0);
}

// KHR_lights_punctual's falloff toward a cone's edge, for a unit vector toward the light.
float cone_fade(Light light, vec3 to_light) {
    float fade = clamp((-dot(light.direction, to_light) - light.cos_outer) * light.cone_scale, 0.0, 1.0);
    return fade * fade;
}

#endif
