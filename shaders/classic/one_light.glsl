// What one of a classic method's lights gives a surface.
#ifndef CLASSIC_ONE_LIGHT
#define CLASSIC_ONE_LIGHT
#include "classic/lights.glsl"
#include "lib/punctual.glsl"

vec3 shade_one(Bsdf bsdf, vec3 position, uint number) {
    Light light = lights[number];
    if (number >= first_directional) {
        return reflect_light(bsdf, -light.direction, light.color).radiance;
    }
    return shade_punctual(bsdf, position, light, light.cos_outer >= 0.0).radiance;
}

#endif
