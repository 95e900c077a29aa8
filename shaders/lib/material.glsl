// Evaluates the material at a fragment of geometry/mesh.vert.
#ifndef LIB_MATERIAL
#define LIB_MATERIAL
#include "lib/surface.glsl"
#include "lib/view.glsl"
#define VARYING in
#include "lib/varyings.glsl"

layout(constant_id = 40) const bool MASKED = false;
// A bit for each map that the material has. The others are not sampled.
layout(constant_id = 41) const uint MAPS = 0;
layout(constant_id = 42) const bool BINDLESS = false;
layout(constant_id = 43) const uint TEXTURE_COUNT = MAP_COUNT;
// Whether to work out emitted light at all.
layout(constant_id = 44) const bool EMISSION = false;

layout(set = 1, binding = 0) uniform sampler2D textures[TEXTURE_COUNT];

bool has_map(uint map) {
    return (MAPS >> map & 1u) != 0;
}

// A map's value here, or 1 if the material lacks it. A draw command has one material, so the index is uniform.
vec4 sample_map(uint map) {
    if (!has_map(map)) {
        return vec4(1.0);
    }
    uint binding = materials[surface_material.x].maps[map];
    return texture(textures[BINDLESS ? binding >> 1 : map], (binding & 1u) == 0 ? surface_uvs.xy : surface_uvs.zw);
}

void apply_mask(float alpha) {
    if (MASKED && alpha < surface_factors.z) {
        discard;
    }
}

vec3 unit_or(vec3 vector, vec3 fallback) {
    float length_squared = dot(vector, vector);
    return length_squared > 1e-20 ? vector * inversesqrt(length_squared) : fallback;
}

vec3 shading_normal() {
    vec3 normal = unit_or(surface_normal, vec3(0.0, 0.0, 1.0));
    if (has_map(MAP_NORMAL)) {
        vec3 mapped = sample_map(MAP_NORMAL).xyz * 2.0 - 1.0;
        mapped.xy *= materials[surface_material.x].normal_scale;
        vec3 tangent = unit_or(surface_tangent.xyz - normal * dot(normal, surface_tangent.xyz), vec3(0.0));
        vec3 bitangent = cross(normal, tangent) * (surface_tangent.w < 0.0 ? -1.0 : 1.0);
        normal = unit_or(mat3(tangent, bitangent, normal) * mapped, normal);
    }
    return gl_FrontFacing ? normal : -normal;
}

// The surface, and its pre-exposed emission. A fragment that the mask cuts away is discarded.
Surface evaluate_material(out vec3 emission) {
    vec4 color = surface_color * sample_map(MAP_BASE_COLOR);
    Surface surface;
    surface.position = surface_position;
    surface.normal = shading_normal();
    surface.base_color = clamp(color.rgb, 0.0, 1.0);
    surface.material_class = surface_material.y;
    surface.light_layers = surface_material.z;
    vec2 scales = surface.material_class == CLASS_STANDARD ? sample_map(MAP_METALLIC_ROUGHNESS).gb : vec2(1.0);
    surface.roughness = surface_factors.x * scales.x;
    surface.metallic = surface_factors.y * scales.y;
    float occlusion_strength = has_map(MAP_OCCLUSION) ? materials[surface_material.x].occlusion_strength : 0.0;
    surface.occlusion = mix(1.0, sample_map(MAP_OCCLUSION).r, occlusion_strength);
    surface.specular = BLINN_PHONG ? materials[surface_material.x].specular : vec3(0.0);
    emission = vec3(0.0);
    if (EMISSION) {
        vec3 emissive = materials[surface_material.x].emissive * sample_map(MAP_EMISSIVE).rgb;
        emission = min((surface.material_class == CLASS_UNLIT ? surface.base_color : emissive) * view.pre_exposure, HALF_MAX);
    }
    // Last, since texture gradients need every pixel of the quad.
    apply_mask(color.a);
    return surface;
}

#endif
