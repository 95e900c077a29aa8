#version 460
// The base pass, with emitted light alone; or one light's pass.
#include "classic/one_light.glsl"
#include "lib/material.glsl"

layout(constant_id = 0) const bool IS_BASE = false;
layout(push_constant) uniform Push { uint light_number; };

layout(location = 0) out vec4 out_radiance;

void main() {
    vec3 radiance;
    Surface surface = evaluate_material(radiance);
    if (!IS_BASE) {
        radiance = surface.material_class == CLASS_UNLIT
            ? vec3(0.0)
            : shade_one(prepare_bsdf(surface, false), surface.position, light_number);
    }
    out_radiance = vec4(storable(radiance), 1.0);
}
