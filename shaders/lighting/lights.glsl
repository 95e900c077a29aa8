// What one light of each kind gives a surface, with its shadow map if it has one.
#ifndef LIGHTING_LIGHTS
#define LIGHTING_LIGHTS
#include "lighting/area_lights.glsl"
#include "lib/light_lists.glsl"
#include "lighting/mixed_lights.glsl"
#include "lighting/patterns.glsl"
#include "lib/punctual.glsl"
#include "lighting/receiver.glsl"
#include "shadow_map/sample.glsl"

uniform texture2D sun_mask;

// Whether any directional light has a shadow, cookie or layers; and where the sun's shadow is to be found.
layout(constant_id = 26) const bool DIRECTIONAL_DETAILS = false;
layout(constant_id = 27) const bool SUN_MASK = false;
layout(constant_id = 28) const bool SUN_CASCADES = false;

// The share of a projector's half width over which its edge fades, so that it does not alias.
const float EDGE_SOFTNESS = 0.02;

// What lights are chosen by.
float brightness_of(vec3 radiance) {
    return min(radiance.r + radiance.g + radiance.b, 1e15);
}

// What a positioned light's map lets through to a surface, where that is wanted.
float mapped_light(Surface surface, Light light, LightDetail detail, vec3 to_light, vec2 shares) {
    Surface receiver = shadow_receiver(surface, to_light);
    return shares.x > 0.0 && receives_shadows(surface) ? local_shadow(light, detail, receiver.position, receiver.normal)
                                                       : 1.0;
}

// Projectors, and points and spots with a shadow, cookie, profile or layers.
Reflected shade_detailed(Bsdf bsdf, Surface surface, Light light, vec3 unshadowed_color) {
    LightDetail detail = details[light.detail];
    vec3 local = local_position(light, detail, surface.position);
    float distance_squared = max(dot(local, local), MIN_DISTANCE_SQUARED);
    bool is_box = detail.shape == SHAPE_BOX;
    vec3 to_light = is_box ? -light.direction : (light.position - surface.position) * inversesqrt(distance_squared);
    float falloff = is_box
        ? range_fade(local.z * local.z, 0.25 / (detail.center * detail.center))
        : range_fade(distance_squared, light.inverse_range_squared) / distance_squared;
    falloff *= medium_fade(bsdf, is_box ? local.z * local.z + bsdf.cell_squared : distance_squared);
    falloff *= detail.shape == SHAPE_SPOT ? cone_fade(light, to_light) : 1.0;
    if (is_box || detail.shape == SHAPE_PYRAMID) {
        vec2 inside = 1.0 - abs(local.xy) * detail.cookie_scale / (is_box ? 1.0 : max(local.z, 1e-20));
        falloff *= local.z > 0.0 ? clamp(min(inside.x, inside.y) / EDGE_SOFTNESS, 0.0, 1.0) : 0.0;
    }
    bool faces_away = !MEDIUM && !LIT_FROM_BEHIND && !CLEAR_COAT && dot(bsdf.normal, to_light) <= 0.0;
    vec2 shares = light_shares(surface, detail);
    if (falloff == 0.0 || faces_away || !is_any_left(shares) || (detail.layers & surface.light_layers) == 0) {
        return NO_LIGHT;
    }
    falloff *= fog_fade(is_box ? surface.position + to_light * local.z : light.position, surface.position);
    vec3 color = arriving_color(
        light.color, unshadowed_color, shares, mapped_light(surface, light, detail, to_light, shares));
    return reflect_light(bsdf, to_light, color * pattern_filter(detail, local, pixel_size(surface)) * falloff);
}

// How much of an area light arrives, as `light_shares` splits it; and its outline if any does.
vec2 area_fade(Bsdf bsdf, Surface surface, Light light, out mat3 outline) {
    LightDetail detail = details[light.detail];
    float fade = range_fade(
        gap_squared(detail, local_position(light, detail, surface.position)), light.inverse_range_squared);
    vec2 shares = light_shares(surface, detail) * (fade * fog_fade(light.position, surface.position));
    if (!is_any_left(shares) || (detail.layers & surface.light_layers) == 0
        || !find_outline(light, detail, surface.position, outline)) {
        return vec2(0.0);
    }
    shares.x *= mapped_light(surface, light, detail, unit_or(outline[0], surface.normal), shares);
    return shares * medium_fade(bsdf, dot(outline[0], outline[0]) + bsdf.cell_squared);
}

Reflected shade_area(Bsdf bsdf, AreaFrame frame, Surface surface, Light light, vec3 unshadowed_color) {
    mat3 outline;
    vec2 shares = area_fade(bsdf, surface, light, outline);
    return is_any_left(shares)
        ? reflect_area(bsdf, frame, outline, arriving_color(light.color, unshadowed_color, shares, 1.0))
        : NO_LIGHT;
}

// The same for a shader that has no registers to keep a frame in.
Reflected shade_area(Bsdf bsdf, Surface surface, Light light, vec3 unshadowed_color) {
    mat3 outline;
    vec2 shares = area_fade(bsdf, surface, light, outline);
    return is_any_left(shares)
        ? reflect_area(
              bsdf, prepare_area_frame(bsdf), outline, arriving_color(light.color, unshadowed_color, shares, 1.0))
        : NO_LIGHT;
}

float sun_light(Surface surface, uvec2 pixel, Light light, LightDetail detail) {
    if (!SHADOWS || detail.tile_count == 0 || !receives_shadows(surface)) {
        return 1.0;
    }
    // The screen's mask is for the side that is seen.
    bool is_through = is_lit_through(surface, -light.direction);
    Surface receiver = shadow_receiver(surface, -light.direction);
    float lit = SUN_MASK && !is_through ? texelFetch(sun_mask, ivec2(pixel), 0).x : 1.0;
    lit *= SUN_CASCADES || is_through ? cascade_light(detail, receiver.position, receiver.normal) : 1.0;
    return mix(1.0, lit, detail.shadow_strength);
}

Reflected shade_directional(Bsdf bsdf, Surface surface, uvec2 pixel, Light light, vec3 unshadowed_color) {
    if (DIRECTIONAL_DETAILS && light.detail != NONE) {
        LightDetail detail = details[light.detail];
        vec3 passed = pattern_filter(detail, local_position(light, detail, surface.position), pixel_size(surface));
        passed *= float((detail.layers & surface.light_layers) != 0);
        vec2 shares = light_shares(surface, detail);
        float lit = shares.x > 0.0 || is_subtracted(surface, detail) ? sun_light(surface, pixel, light, detail) : 1.0;
        if (is_subtracted(surface, detail)) {
            return Reflected(
                -subtracted_light(bsdf, surface, detail, -light.direction, light.color * passed, lit), vec3(0.0));
        }
        light.color = arriving_color(light.color, unshadowed_color, shares, lit) * passed;
    }
    return reflect_light(bsdf, -light.direction, light.color);
}

#endif
