// What every vertex shader that feeds lib/material.glsl does.
#ifndef GEOMETRY_MESH
#define GEOMETRY_MESH
#include "bake/instance.glsl"
#include "lib/instance.glsl"
#include "geometry/lod.glsl"
#define VARYING out
#include "material/maps.glsl"

// A material slot to use for every instance, or all ones.
layout(scalar) uniform OverrideBlock { uint material_override; };

layout(constant_id = 45) const bool DISPLACEMENT = false;
// Which of the material's cutoffs applies.
layout(constant_id = 46) const uint CUTOFF = 0;

layout(constant_id = 154) const bool TILED = false;

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 uvs;
layout(location = 4) in vec4 color;

// What a material's vertex function can change, in the mesh's own axes; and what it may want to know.
struct Vertex {
    vec3 position, normal;
    vec4 tangent, uvs, color;
    mat4x3 world_from_mesh;
    float time;
};

uint vertex_material;
#define MATERIAL materials[vertex_material]

// One of the material's maps, at its full size.
vec4 sample_map_at(uint map, vec4 uvs) {
    return textureLod(MAP_TEXTURE(vertex_material, map), map_uv(vertex_material, map, uvs, 1.0), 0.0);
}

#include "lib/custom_vertex.glsl"
#include "particles/vertex.glsl"

// The vertex as its material shapes it, from a place in the mesh, some seconds ago.
Vertex shaped_vertex(uint instance_slot, vec3 place, float ago) {
    precise vec3 displaced = place;
    if (DISPLACEMENT) {
        displaced += normal * ((sample_map_at(MAP_HEIGHT, uvs).r - MATERIAL.height.y) * MATERIAL.height.x);
    }
    vec4 tiling = TILED ? instance_extras[instance_slot].tiling : vec4(0.0);
    precise Vertex vertex = Vertex(
        displaced, normal, tangent, TILED ? vec4(uvs.xy * tiling.xy + tiling.zw, uvs.zw) : uvs, color,
        instances[instance_slot].world_from_mesh, view.time - ago);
    custom_vertex(vertex);
    if (FORM != 0) {
        place_on_particle(vertex, ago);
    }
    return vertex;
}

// Writes gl_Position and every varying, and returns the position in the mesh.
vec3 process_vertex() {
    uint instance_slot = visible[gl_InstanceIndex];
    Instance instance = instances[instance_slot];
    uint slot = vertex_material = material_override == ~0u ? instance.material : material_override;
    Vertex vertex = shaped_vertex(instance_slot, position, 0.0);
    surface_position = place_vertex(instance.world_from_mesh, vertex.position);
    if (LEVELS) {
        vec2 span = level_span(instance_slot);
        surface_level = vec3(span, instance_extras[instance_slot].level);
        gl_Position = span.x < span.y ? gl_Position : vec4(2.0, 2.0, 2.0, 1.0);
    }

    mat3 axes = unscaled(mat3(instance.world_from_mesh));
    surface_normal = view.view_from_world * unit_or_zero(normal_matrix(axes) * vertex.normal);
    surface_tangent = vec4(
        view.view_from_world * unit_or_zero(axes * vertex.tangent.xyz), vertex.tangent.w * handedness(axes));
    surface_uvs = vertex.uvs;

    surface_color = vertex.color * (instance.color.x < 0.0 ? materials[slot].base_color : instance.color);
    float cutoff = instance.alpha_cutoff < 0.0 || CUTOFF > 0 ? materials[slot].cutoffs[CUTOFF] : instance.alpha_cutoff;
    surface_factors = vec3(materials[slot].roughness, materials[slot].metallic, cutoff);
    surface_material = uvec4(slot, materials[slot].material_class, instance.layers, instance_slot);
    if (BAKED) {
        baked_source = baked_source_of(baked_instances[instance_slot]);
        baked_place = baked_place_of(baked_instances[instance_slot], gl_VertexIndex, uvs);
    }
    return vertex.position;
}

#endif
