// Finds a sampled source's record, and shades it as the light loop would.
#ifndef LIGHT_BVH_SOURCES
#define LIGHT_BVH_SOURCES
#include "lighting/lights.glsl"
#include "lighting/shadow_rays.glsl"
#include "light_bvh/triangle_light.glsl"

layout(scalar) readonly buffer SceneLightBlock { Light scene_lights[]; };
layout(scalar) readonly buffer SceneCastingBlock { Casting scene_castings[]; };
// In order of slot.
layout(scalar) readonly buffer DescribedBlock { DescribedLight described_lights[]; };

// Whether any sampled light is of the detailed kind, and whether any is an area light.
layout(constant_id = 92) const bool SAMPLED_DETAILED = false;
layout(constant_id = 93) const bool SAMPLED_AREAS = false;
const bool ANY_DESCRIBED = SAMPLED_DETAILED || SAMPLED_AREAS;

// In view space and pre-exposed.
struct Source {
    Light light;
    Casting casting;
};

bool is_triangle(uint source) {
    return SAMPLED_TRIANGLES && source >= FIRST_TRIANGLE;
}

Source light_in_slot(uint slot) {
    uint low = 0, high = tracing.sampling.described_count;
    while (ANY_DESCRIBED && high - low > 1) {
        uint middle = (low + high) / 2;
        bool is_later = described_lights[middle].slot <= slot;
        low = is_later ? middle : low;
        high = is_later ? high : middle;
    }
    if (ANY_DESCRIBED && high > 0 && described_lights[low].slot == slot) {
        return Source(described_lights[low].light, described_lights[low].casting);
    }
    Light light = scene_lights[slot];
    light.position = view_from_world(light.position);
    light.direction = view.view_from_world * light.direction;
    // One that needs a detail and has none is out of sight.
    light.color = light.detail == NONE ? min(light.color * view.pre_exposure, 1e18) : vec3(0.0);
    light.detail = NONE;
    return Source(light, HAS_TRACER ? scene_castings[slot] : Casting(0, 0.0));
}

Source triangle_source(Light point) {
    return Source(point, Casting(HAS_TRACER ? ~CASTING_MAPPED : 0, 0.0));
}

Source find_source(ShadingPoint shading_point, Surface surface, Bsdf bsdf, uint source, vec3 random) {
    // The view's vectors are needed for shading anyway, so the world's need no registers.
    shading_point.position = surface.position;
    shading_point.normal = bsdf.normal;
    shading_point.to_eye = bsdf.to_eye;
    float pdf;
    return !SAMPLED_LIGHTS || is_triangle(source)
        ? triangle_source(point_on_triangle(shading_point, source - FIRST_TRIANGLE, random, pdf))
        : light_in_slot(source);
}

uint shape_of(Light light) {
    return ANY_DESCRIBED && light.detail != NONE ? details[light.detail].shape : SHAPE_POINT;
}

// An area light's position is not wanted again, and is dropped to free its registers.
Reflected shade_source(Bsdf bsdf, Surface surface, inout Light light) {
    // A sample has its ray anyway.
    surface.baked &= ~BAKED_MASK;
    if (SAMPLED_AREAS && shape_of(light) >= SHAPE_RECTANGLE) {
        Reflected reflected = shade_area(bsdf, surface, light, vec3(0.0));
        light.position = vec3(0.0);
        return reflected;
    }
    if (SAMPLED_DETAILED && light.detail != NONE) {
        return shade_detailed(bsdf, surface, light, vec3(0.0));
    }
    return shade_punctual(bsdf, surface.position, light, SAMPLED_LIGHTS && light.cos_outer > -1.0);
}

#endif
