#version 460
#include "indirect/mirror_lobe.glsl"
#include "material/class_parameters.glsl"
#include "lib/material.glsl"

layout(constant_id = 96) const bool BEYOND_GBUFFER = false;
// Attachments have no gaps, so without parameters what is baked takes their place.
layout(constant_id = 150) const bool HAS_PARAMETERS = true;

layout(location = 0) out vec2 out_normal;
layout(location = 1) out vec4 out_base_color;
layout(location = 2) out uint out_material;
layout(location = 3) out vec4 out_radiance;
layout(location = 4) out uvec2 out_parameters;
layout(location = 5) out uvec2 out_baked;

void main() {
    vec3 emission;
    Surface surface = evaluate_material(emission);
    out_normal = encode_normal(surface.normal);
    out_base_color = vec4(surface.base_color, surface.occlusion);
    out_material = encode_material(surface.roughness, surface.metallic, surface.material_class, surface.light_layers);
    if (EMISSION) {
        out_radiance = vec4(emission, 1.0);
    }
    if (FORWARD_LOBES && BEYOND_GBUFFER) {
        out_parameters = pack_lobe(mirror_lobe(prepare_bsdf(surface, true)));
    } else if (ANY_PARAMETERS) {
        out_parameters = encode_parameters(surface);
    }
    if (BAKED && HAS_PARAMETERS) {
        out_baked = encode_baked(surface);
    } else if (BAKED) {
        out_parameters = encode_baked(surface);
    }
}
