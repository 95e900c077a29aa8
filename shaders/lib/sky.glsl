// The gradient sky: linear in height above and below the horizon.
#ifndef LIB_SKY
#define LIB_SKY
#include "lib/bsdf.glsl"

layout(scalar) uniform SkyBlock { Sky sky; };

layout(constant_id = 30) const bool AMBIENT = false;

vec3 sky_from_ramps(float up, float down) {
    return sky.horizon + (sky.zenith - sky.horizon) * up + (sky.ground - sky.horizon) * down;
}

vec3 sky_radiance(float height) {
    return sky_from_ramps(max(height, 0.0), max(-height, 0.0));
}

// The sky's cosine-weighted mean about a direction, from three spherical-harmonic bands of max(height, 0).
vec3 sky_mean(float height) {
    float even = 0.25 + 5.0 / 128.0 * (3.0 * height * height - 1.0);
    return sky_from_ramps(even + height / 3.0, even - height / 3.0);
}

vec3 ambient_light(Surface surface, Bsdf bsdf) {
    float reflected_height = world_direction(reflect(-bsdf.to_eye, bsdf.normal)).y;
    float roughness = bsdf.is_blinn_phong ? 1.0 - surface.roughness : surface.roughness;
    vec3 reflected = mix(sky_radiance(reflected_height), sky_mean(reflected_height), roughness);
    vec3 fresnel = mix(bsdf.f0, max(bsdf.f0, 1.0 - roughness), bsdf.is_blinn_phong ? 0.0 : fifth_power(1.0 - bsdf.n_dot_v));
    vec3 diffuse = bsdf.diffuse * PI * sky_mean(world_direction(bsdf.normal).y);
    return (diffuse * (1.0 - fresnel) + reflected * fresnel) * surface.occlusion * sky.ambient;
}

#endif
