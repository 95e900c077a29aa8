#version 460
#include "classic/one_light.glsl"
#include "classic/per_object.glsl"
#include "lib/material.glsl"

layout(location = 7) in vec3 vertex_lux[2];
layout(location = 0) out vec4 out_radiance;

void main() {
    vec3 radiance;
    Surface surface = evaluate_material(radiance);
    if (surface.material_class != CLASS_UNLIT) {
        Bsdf bsdf = prepare_bsdf(surface, false);
        radiance += main_light != NONE ? shade_one(bsdf, surface.position, main_light) : vec3(0.0);
        radiance += AT_VERTICES
            ? bsdf.diffuse * (bsdf.passed.x * bsdf.beneath) * (gl_FrontFacing ? vertex_lux[0] : vertex_lux[1])
            : vec3(0.0);
        for (uint place = 0, number; !AT_VERTICES && (number = object_light(surface_material.w, place)) != NONE;
             ++place) {
            radiance += shade_one(bsdf, surface.position, number);
        }
    }
    out_radiance = vec4(storable(radiance), 1.0);
}
