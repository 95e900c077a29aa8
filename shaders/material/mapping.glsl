// Texture, normal and parallax mapping at `material_point`. material/evaluate.glsl says what must come first.
#ifndef MATERIAL_MAPPING
#define MATERIAL_MAPPING
#include "lib/instances.glsl"
#include "lib/surface.glsl"
#include "lib/view.glsl"
#include "material/point.glsl"

const uint PARALLAX_STEPS = 32;

// A map's value here, or 1 if the material lacks it.
vec4 sample_map(uint map) {
    return has_map(map) ? sample_map_at(map, material_point.uvs) : vec4(1.0);
}

float facing_sign() {
    return material_point.is_front ? 1.0 : -1.0;
}

// The interpolated normal, on the side that is seen.
vec3 smooth_normal() {
    return unit_or(material_point.normal, vec3(0.0, 0.0, 1.0)) * facing_sign();
}

// Tangent, bitangent and normal, likewise.
mat3 tangent_frame() {
    vec3 normal = unit_or(material_point.normal, vec3(0.0, 0.0, 1.0));
    vec3 tangent = square_to(normal, material_point.tangent.xyz);
    return mat3(tangent, cross(normal, tangent) * (material_point.tangent.w < 0.0 ? -1.0 : 1.0), normal)
        * facing_sign();
}

// A normal map's direction in view space. `scale` applies in tangent space alone.
vec3 mapped_normal(uint map, float scale, bool in_object_space) {
    if (!has_map(map)) {
        return smooth_normal();
    }
    vec3 mapped = sample_map(map).xyz * 2.0 - 1.0;
    if (in_object_space) {
        mat3 to_world = normal_matrix(unscaled(mat3(instances[material_point.instance].world_from_mesh)));
        return unit_or(view.view_from_world * (to_world * mapped) * facing_sign(), smooth_normal());
    }
    return unit_or(tangent_frame() * vec3(mapped.xy * scale, mapped.z), smooth_normal());
}

// Parallax occlusion: follows the viewer's ray down through the height map, and returns the coordinates where it lands.
vec4 parallax_uvs() {
    vec3 across = material_point.position_across, down = material_point.position_down;
    vec3 to_eye = material_point.to_viewer, normal = smooth_normal();
    // The ray's travel along the surface for the full height, first in metres, then in footprints, then in coordinates.
    vec3 travel = (normal - to_eye / max(dot(normal, to_eye), 0.1)) * MATERIAL.height.x;
    vec3 face = cross(across, down);
    vec2 steps = vec2(dot(cross(travel, down), face), dot(cross(across, travel), face)) / max(dot(face, face), 1e-36);
    vec4 shift = material_point.uvs_across * steps.x + material_point.uvs_down * steps.y;
    vec4 top = material_point.uvs - shift * (1.0 - MATERIAL.height.y);

    float sunk = 0.0, gap = 0.0, last_gap = 0.0;
    for (uint i = 0; i <= PARALLAX_STEPS; ++i) {
        sunk = float(i) / float(PARALLAX_STEPS);
        last_gap = gap;
        gap = 1.0 - sunk - sample_map_at(MAP_HEIGHT, top + shift * sunk).r;
        if (gap <= 0.0) {
            break;
        }
    }
    return top + shift * max(sunk + gap / max(last_gap - gap, 1e-6) / float(PARALLAX_STEPS), 0.0);
}

#endif
