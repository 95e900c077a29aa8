// Aims a ray from a surface at a point on a light.
//
// A light is known by its item: its place among the view's lights, or after those among the directional ones.
#ifndef LIGHTING_SHADOW_RAYS
#define LIGHTING_SHADOW_RAYS
#include "lib/light_lists.glsl"
#include "lib/random.glsl"
#include "lib/reservoir.glsl"
#include "lighting/receiver.glsl"
#include "ray/trace.glsl"

// Whether there is a ray scene, and whether any listed or directional light wants rays.
layout(constant_id = 73) const bool HAS_TRACER = false;
layout(constant_id = 78) const bool HAS_CASTINGS = false;
const bool TRACED = HAS_TRACER && HAS_CASTINGS;

layout(scalar) readonly buffer CastingBlock { Casting castings[]; };

uint casting_of(uint item) {
    return TRACED ? castings[item].word : 0;
}

bool is_soft(uint casting) {
    return (casting & CASTING_SOFT) != 0;
}

bool is_directional_item(uint item) {
    return DIRECTIONAL && item >= lists.item_count;
}

bool is_sun_item(uint item) {
    return is_directional_item(item) && item - lists.item_count == tracing.sun;
}

Light light_of_item(uint item) {
    return is_directional_item(item) ? directional_lights[item - lists.item_count] : lights[item];
}

// A point on an area light: by RIS among one in each quarter, weighted by the light that each gives. A normal of zero
// faces every way.
vec3 point_on_area(Light light, LightDetail detail, vec3 origin, vec3 normal, vec3 random) {
    bool is_tube = detail.shape == SHAPE_TUBE;
    vec3 outward = is_tube ? square_to(detail.axes[0], origin - light.position) : detail.axes[2];
    vec3 up = is_tube ? cross(outward, detail.axes[0]) * detail.radius : detail.axes[1] * detail.half_size.y;
    vec3 chosen = light.position;
    Reservoir reservoir = empty_reservoir(random.z);
    for (uint quarter = 0; quarter < 4; ++quarter) {
        vec2 place = random.xy - vec2(quarter & 1u, quarter >> 1);
        // It stands a little proud, since a fitting is often modelled in the same place.
        float proud = detail.radius * sqrt(1.0 - place.y * place.y) * 1.01
            + min(detail.half_size.x, detail.half_size.y) * 2e-3;
        vec3 point = light.position + detail.axes[0] * (place.x * detail.half_size.x) + up * place.y + outward * proud;
        float inverse_squared = 1.0 / max(dot(point - origin, point - origin), 1e-24);
        vec3 toward = (point - origin) * sqrt(inverse_squared);
        float weight = abs(dot(toward, outward)) * (normal == vec3(0.0) ? 1.0 : max(dot(toward, normal), 1e-6))
                * inverse_squared
            + 1e-30;
        chosen = update_reservoir(reservoir, weight) ? point : chosen;
    }
    return chosen;
}

// `random` is in the unit cube, and picks the point.
Ray aim_at(Surface surface, Light light, uint shape, bool may_be_area, float radius, vec3 random) {
    bool is_parallel = shape == SHAPE_DIRECTIONAL || shape == SHAPE_BOX;
    vec3 to_light = is_parallel ? -light.direction : unit_or(light.position - surface.position, surface.normal);
    Surface receiver = shadow_receiver(surface, to_light);
    vec3 normal = MEDIUM ? vec3(0.0) : receiver.normal;
    vec3 clear = is_lit_through(surface, to_light) ? to_light : toward_eye(surface.position);
    float lift = MEDIUM ? 0.0 : surface_lift(surface.position);
    vec3 origin = receiver.position + (normal + clear) * lift, span = is_parallel ? to_light : light.position - origin;

    // A sphere looks like a disc. What is inside it casts no shadow, and a point below the horizon is swapped for one
    // above.
    float depth = 0.0;
    if (may_be_area && (shape == SHAPE_RECTANGLE || shape == SHAPE_TUBE)) {
        span = point_on_area(light, details[light.detail], origin, normal, random) - origin;
    } else if (radius > 0.0) {
        vec3 right = square_to(to_light, vec3(0.0));
        vec3 aside = (right * cos(2.0 * PI * random.y) + cross(to_light, right) * sin(2.0 * PI * random.y))
            * sqrt(random.x);
        aside *= is_parallel ? tan(min(radius, 1.5)) : radius;
        span += dot(span + aside, normal) < 0.0 ? -aside : aside;
        depth = is_parallel ? 0.0 : radius * sqrt(1.0 - random.x);
    }
    vec3 direction = unit_or(span * 1e4, to_light);
    float t_max = shape == SHAPE_BOX ? dot(light.position - origin, to_light) / dot(direction, to_light)
                                     : length(span) - depth;
    // It stops short by as much as rounding could move the light, which may lie on a ceiling.
    t_max -= (t_max + length(origin)) * 1e-5 + largest(abs(view.eye)) * 5e-7;
    return Ray(
        world_direction(origin), world_direction(direction), shape == SHAPE_DIRECTIONAL ? 1e30 : t_max,
        world_direction(normal));
}

Ray aim_ray(Surface surface, uint item, vec3 random) {
    Light light = light_of_item(item);
    uint shape = is_directional_item(item)            ? SHAPE_DIRECTIONAL
        : (DETAILED || AREAS) && light.detail != NONE ? details[light.detail].shape
                                                      : SHAPE_POINT;
    light_has_map = (castings[item].word & CASTING_MAPPED) != 0;
    return aim_at(surface, light, shape, AREAS, castings[item].source_radius, random);
}

float casting_strength(uint casting) {
    return float(casting >> CASTING_STRENGTH_SHIFT) / float(NONE >> CASTING_STRENGTH_SHIFT);
}

// The share of a light that its shadow takes away at a point.
float shadow_strength(uint item, uint casting, vec3 position) {
    float fade = clamp((1.0 + position.z / tracing.sun_reach) * (100.0 / float(CASCADE_BLEND_PERCENT)), 0.0, 1.0);
    return casting_strength(casting) * (is_directional_item(item) ? fade : 1.0);
}

#endif
