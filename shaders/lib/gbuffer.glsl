// The G-buffer's encoding.
//
//   normal      RG16 unorm   view-space, octahedral: within 0.004 degrees
//   base colour RGBA8 sRGB   colour, and occlusion in alpha
//   material    R32 uint     roughness:12 | metallic:8 | class:4 | light layers:8, from the low bit
//   parameters  RG32 uint    by class, as material/class_parameters.glsl has them; present only if a material needs it
//   baked       RG32 uint    baked light in RGB9E5, and a surface's `baked` word; present only if an instance needs it
#ifndef LIB_GBUFFER
#define LIB_GBUFFER
#include "lib/shared.glsl"

vec2 octahedral_fold(vec2 p) {
    return (1.0 - abs(p.yx)) * mix(vec2(-1.0), vec2(1.0), greaterThanEqual(p, vec2(0.0)));
}

vec2 encode_normal(vec3 normal) {
    vec2 p = normal.xy / dot(abs(normal), vec3(1.0));
    return (normal.z < 0.0 ? octahedral_fold(p) : p) * 0.5 + 0.5;
}

vec3 decode_normal(vec2 encoded) {
    vec2 p = encoded * 2.0 - 1.0;
    float z = 1.0 - abs(p.x) - abs(p.y);
    return normalize(vec3(z < 0.0 ? octahedral_fold(p) : p, z));
}

uint encode_material(float roughness, float metallic, uint material_class, uint light_layers) {
    uvec2 levels = uvec2(clamp(vec2(roughness, metallic), 0.0, 1.0) * vec2(4095.0, 255.0) + 0.5);
    return levels.x | levels.y << 12 | material_class << 20 | light_layers << 24;
}

void decode_material(
    uint word, out float roughness, out float metallic, out uint material_class, out uint light_layers) {
    light_layers = word >> 24;
    roughness = float(word & 4095u) / 4095.0;
    metallic = float(word >> 12 & 255u) / 255.0;
    material_class = word >> 20 & 15u;
}

#endif
