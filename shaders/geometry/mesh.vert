#version 460
#include "lib/instance.glsl"
#define VARYING out
#include "lib/varyings.glsl"

// A material slot to use for every instance, or all ones.
layout(scalar) uniform OverrideBlock { uint material_override; };

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 uvs;
layout(location = 4) in vec4 color;

vec3 unit_or_zero(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-30));
}

void main() {
    Instance instance = instances[visible[gl_InstanceIndex]];
    surface_position = place_vertex(instance.world_from_mesh, position);

    // Cofactors are the inverse transpose times the determinant, and exist even if an axis is scaled to zero.
    // Dividing by the overall scale first keeps their products in range.
    mat3 m = mat3(instance.world_from_mesh);
    m *= inversesqrt(max(dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]), 1e-30));
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    float handedness = dot(m[0], cofactors[0]) < 0.0 ? -1.0 : 1.0;
    surface_normal = view.view_from_world * unit_or_zero(cofactors * normal) * handedness;
    surface_tangent = vec4(view.view_from_world * unit_or_zero(m * tangent.xyz), tangent.w * handedness);
    surface_uvs = uvs;

    uint slot = material_override == ~0u ? instance.material : material_override;
    Material material = materials[slot];
    surface_color = color * (instance.color.x < 0.0 ? material.base_color : instance.color);
    float cutoff = instance.alpha_cutoff < 0.0 ? material.alpha_cutoff : instance.alpha_cutoff;
    surface_factors = vec3(material.roughness, material.metallic, cutoff);
    surface_material = uvec3(slot, material.material_class, instance.light_layers);
}
