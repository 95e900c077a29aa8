// What is left for the light loop to do for a light that a bake has part of.
#ifndef LIGHTING_MIXED_LIGHTS
#define LIGHTING_MIXED_LIGHTS
#include "lighting/receiver.glsl"

// Passes that only trace spend no rays where the mask has taken over.
#ifdef NO_SHADOW_MAPS
const bool READS_MASK = false;
#else
const bool READS_MASK = BAKED;
#endif

// The share of `view.mask_distance` over which real-time shadows fade.
const float MASK_BLEND = 0.2;

float mask_of(Surface surface, LightDetail detail) {
    return float(surface.baked >> BAKED_MASK_SHIFT + 7 * ((detail.baking & LIGHT_CHANNEL) - 1) & 127u) / 127.0;
}

// The shares of a light that a surface takes with its real-time shadow, and through the shadowmask.
vec2 light_shares(Surface surface, LightDetail detail) {
    if (MEDIUM || !has_baked(surface, BAKED_LIGHTMAP)) {
        return vec2(1.0, 0.0);
    }
    bool is_masked = (detail.baking & LIGHT_CHANNEL) != 0 && has_baked(surface, BAKED_MASK)
        && receives_shadows(surface);
    float near = is_masked
        ? clamp((view.mask_distance - length(surface.position)) / (MASK_BLEND * view.mask_distance + 1e-30), 0.0, 1.0)
        : 1.0;
    return (detail.baking & LIGHT_IN_LIGHTMAPS) != 0
        ? vec2(0.0)
        : vec2(near, READS_MASK && is_masked ? (1.0 - near) * mask_of(surface, detail) : 0.0);
}

bool is_any_left(vec2 shares) {
    return (READS_MASK ? shares.x + shares.y : shares.x) > 0.0;
}

// The colour that arrives, given those shares and what the light's map lets through. `unshadowed_color` is the light's
// before any traced shadow, which is what the mask applies to; it is zero for a caller that leaves the mask's share
// out.
vec3 arriving_color(vec3 color, vec3 unshadowed_color, vec2 shares, float lit) {
    return READS_MASK ? color * (shares.x * lit) + unshadowed_color * shares.y : color * (shares.x * lit);
}

bool is_subtracted(Surface surface, LightDetail detail) {
    return READS_MASK && !MEDIUM && has_baked(surface, BAKED_MASK) && (detail.baking & LIGHT_SUBTRACTS) != 0;
}

// What the shadows that were not baked take from a lightmap that holds the sun.
vec3 subtracted_light(Bsdf bsdf, Surface surface, LightDetail detail, vec3 to_sun, vec3 lux, float lit) {
    vec3 lost = lux * (max(dot(bsdf.normal, to_sun), 0.0) / PI * max(mask_of(surface, detail) - lit, 0.0));
    return min(lost, surface.baked_light * (1.0 - view.subtractive_color)) * bsdf.scattered
        * coat_passes(bsdf, bsdf.to_eye) * (bsdf.beneath * surface.occlusion);
}

#endif
