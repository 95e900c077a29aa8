// What a plain point or spot gives a surface. It needs no lists.
#ifndef LIB_PUNCTUAL
#define LIB_PUNCTUAL
#include "lib/bsdf.glsl"
#include "lighting/falloff.glsl"
#include "fog/length.glsl"

layout(constant_id = 145) const bool FOG_DIMS = false;

// Keeps a light that lies exactly on a surface finite.
const float MIN_DISTANCE_SQUARED = 1e-12;

// Fog dims light on its way in, as if it were all as dense as here. One point stands for a whole cell, so the peak of
// the inverse square is cut off.
float medium_fade(Bsdf bsdf, float distance_squared) {
    return MEDIUM ? exp(-bsdf.extinction * sqrt(distance_squared)) * min(distance_squared / bsdf.cell_squared, 1.0)
                  : 1.0;
}

// The share of light that gets through the fog from its source to a surface.
float fog_fade(vec3 source, vec3 position) {
    return !MEDIUM && FOG_DIMS ? exp(-view.fog_density * fog_length(view.fog_thinning, source, position)) : 1.0;
}

Reflected shade_punctual(Bsdf bsdf, vec3 position, Light light, bool is_spot) {
    vec3 offset = light.position - position;
    float distance_squared = max(dot(offset, offset), MIN_DISTANCE_SQUARED);
    float inverse_distance = inversesqrt(distance_squared);
    vec3 to_light = offset * inverse_distance;
    float falloff = range_fade(distance_squared, light.inverse_range_squared) * inverse_distance * inverse_distance
        * medium_fade(bsdf, distance_squared);
    falloff *= fog_fade(light.position, position);
    return reflect_light(bsdf, to_light, light.color * (is_spot ? falloff * cone_fade(light, to_light) : falloff));
}

#endif
