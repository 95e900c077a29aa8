#version 460
#include "lib/class_parameters.glsl"
#include "lib/material.glsl"

layout(location = 0) out vec2 out_normal;
layout(location = 1) out vec4 out_base_color;
layout(location = 2) out uint out_material;
layout(location = 3) out vec4 out_radiance;
layout(location = 4) out uvec2 out_parameters;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    out_normal = encode_normal(surface.normal);
    out_base_color = vec4(surface.base_color, surface.occlusion);
    out_material = encode_material(surface.roughness, surface.metallic, surface.material_class, surface.light_layers);
    if (EMISSION) {
        out_radiance = vec4(emission, 1.0);
    }
    if (ANY_PARAMETERS) {
        out_parameters = encode_parameters(surface);
    }
}
