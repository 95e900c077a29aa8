// What every vertex shader that feeds lib/material.glsl does.
#ifndef GEOMETRY_MESH
#define GEOMETRY_MESH
#include "lib/baked.glsl"
#include "lib/instance.glsl"
#define VARYING out
#include "lib/maps.glsl"

// A material slot to use for every instance, or all ones.
layout(scalar) uniform OverrideBlock { uint material_override; };

layout(constant_id = 45) const bool DISPLACEMENT = false;
// Which of the material's cutoffs applies.
layout(constant_id = 46) const uint CUTOFF = 0;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 uvs;
layout(location = 4) in vec4 color;

layout(scalar) readonly buffer BakedInstanceBlock { BakedInstance baked_instances[]; };

void pass_on_baked(BakedInstance baked) {
    baked_source = uvec4(baked.first_word, baked.size.x | baked.size.y << 16, baked.flags | baked.texel_words << 8, floatBitsToUint(baked.scale));
    baked_place = ((baked.uv_set == 0 ? uvs.xy : uvs.zw) * baked.transform.xy + baked.transform.zw).xyxy;
    if (baked.coordinate_words > 0) {
        uint first = uint(baked.first_coordinate) + uint(gl_VertexIndex) * baked.coordinate_words;
        baked_place = vec4(baked_pair(first), baked_pair(first + baked.coordinate_words - 2));
    }
}

// Writes gl_Position and every varying, and returns the position in the mesh.
vec3 process_vertex() {
    uint instance_slot = visible[gl_InstanceIndex];
    Instance instance = instances[instance_slot];
    uint slot = material_override == ~0u ? instance.material : material_override;
    precise vec3 displaced = position;
    if (DISPLACEMENT) {
        vec2 height = materials[slot].height;
        displaced += normal * ((textureLod(MAP_TEXTURE(slot, MAP_HEIGHT), map_uv(slot, MAP_HEIGHT, uvs, 1.0), 0.0).r - height.y) * height.x);
    }
    surface_position = place_vertex(instance.world_from_mesh, displaced);

    mat3 axes = unscaled(mat3(instance.world_from_mesh));
    surface_normal = view.view_from_world * unit_or_zero(normal_matrix(axes) * normal);
    surface_tangent = vec4(view.view_from_world * unit_or_zero(axes * tangent.xyz), tangent.w * handedness(axes));
    surface_uvs = uvs;

    surface_color = color * (instance.color.x < 0.0 ? materials[slot].base_color : instance.color);
    float cutoff = instance.alpha_cutoff < 0.0 || CUTOFF > 0 ? materials[slot].cutoffs[CUTOFF] : instance.alpha_cutoff;
    surface_factors = vec3(materials[slot].roughness, materials[slot].metallic, cutoff);
    surface_material = uvec4(slot, materials[slot].material_class, instance.layers, instance_slot);
    if (BAKED) {
        pass_on_baked(baked_instances[instance_slot]);
    }
    return displaced;
}

#endif
