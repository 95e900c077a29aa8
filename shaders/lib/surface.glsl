// A point to be lit, whether it came from the G-buffer or straight from a material.
#ifndef LIB_SURFACE
#define LIB_SURFACE
#include "lib/shared.glsl"

struct Surface {
    // In view space.
    vec3 position;
    vec3 normal;
    vec3 base_color;
    float occlusion;
    // For Blinn-Phong, log2(shininess) / 12.
    float roughness;
    float metallic;
    // Blinn-Phong's highlight colour.
    vec3 specular;
    uint material_class;
    uint light_layers;
};

// Whether any material in the scene is Blinn-Phong.
layout(constant_id = 10) const bool BLINN_PHONG = false;

#endif
