#version 460
// Makes the light BVH's leaf for each of the scene's lights.
#include "light_bvh/refit.glsl"

layout(scalar) readonly buffer SceneLights { Light scene_lights[]; };

LightBounds bounds_of(uint slot) {
    Light light = scene_lights[slot];
    float radius = light.detail == NONE ? 0.0 : uintBitsToFloat(light.detail), candela = dot(light.color, vec3(1.0));
    float range = light.inverse_range_squared > 0.0 ? inversesqrt(light.inverse_range_squared) * 1.001 : NO_RANGE;
    float flux = bounded_flux(candela * 0.5 * (1.0 - light.cos_outer), candela > 0.0);
    return LightBounds(
        light.position, vec3(radius), range, flux, light.direction * 0.5 * (1.0 + light.cos_outer), SOURCE_LEAF + slot);
}

void main() {
    uint node = node_to_fit();
    if (node != NONE && links[node] >= SOURCE_LEAF) {
        uint slot = links[node] - SOURCE_LEAF;
        nodes[fit.top + node] = pack_bounds(slot < fit.sources ? bounds_of(slot) : DARK_BOUNDS);
    }
}
