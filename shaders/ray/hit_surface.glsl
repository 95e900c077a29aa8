// A hit's `Surface`, from the same evaluation as a pixel's. For compute shaders.
//
// One pipeline serves every material, so what a material has is read from its record. Maps are the real textures, by
// non-uniform index, where the device can do that and one descriptor set holds them all; otherwise they are copies.
#ifndef RAY_HIT_SURFACE
#define RAY_HIT_SURFACE
#extension GL_EXT_nonuniform_qualifier : require
#include "material/point.glsl"
#include "material/textures.glsl"
#include "ray/trace.glsl"

layout(constant_id = 162) const bool INDEXES_TEXTURES = false;
// The maps and features that the scene's materials have between them, so that the code for the rest is left out.
layout(constant_id = 163) const uint HIT_MAPS = 0;
layout(constant_id = 164) const uint MORE_HIT_MAPS = 0;
layout(constant_id = 165) const uint HIT_FEATURES = 0;

#define MATERIAL materials[material_point.material]
#define HAS(feature) ((HIT_FEATURES & FEATURE_##feature) != 0 && (MATERIAL.features & FEATURE_##feature) != 0)

bool has_map(uint map) {
    if (!is_among(map, uvec2(HIT_MAPS, MORE_HIT_MAPS))) {
        return false;
    }
    return INDEXES_TEXTURES ? is_among(map, MATERIAL.maps) : has_copy(material_point.material, map);
}

vec4 sample_texture(uint kind, vec4 uvs) {
    HitMap map = hit_maps[hit_map_index(material_point.material, kind)];
    vec2 across = hit_map_uv(map, material_point.uvs_across, 0.0), down = hit_map_uv(map, material_point.uvs_down, 0.0);
    return textureGrad(textures[nonuniformEXT(map.texture_index)], hit_map_uv(map, uvs, 1.0), across, down);
}

vec4 sample_map_at(uint map, vec4 uvs) {
    if (INDEXES_TEXTURES) {
        return sample_texture(map, uvs);
    }
    return sample_copy(material_point.material, map, uvs, material_point.uvs_across, material_point.uvs_down);
}

#include "material/evaluate.glsl"

// How a hit's barycentrics change over a step in the world, in the plane of its triangle.
vec3 barycentric_step(Hit hit, vec3 step) {
    mat3 corners = read_triangle(hit.triangle).corners;
    mat2x3 edges = mat3(instances[hit.instance].world_from_mesh)
        * mat2x3(corners[1] - corners[0], corners[2] - corners[0]);
    vec3 face = cross(edges[0], edges[1]);
    vec2 change = vec2(dot(cross(step, edges[1]), face), dot(cross(edges[0], step), face))
        / max(dot(face, face), 1e-36);
    return vec3(-change.x - change.y, change);
}

uvec3 vertices_of(Hit hit) {
    return hit_vertices(hit.instance, read_triangle(hit.triangle).primitive);
}

// `steps` span the point's footprint, in the world.
MaterialPoint point_of_hit(Ray ray, Hit hit, mat2x3 steps) {
    uint slot = hit.instance, material = ray_instances[slot].material & INSTANCE_MATERIAL;
    uvec3 vertices = vertices_of(hit);
    vec4 tiling = ray_instances[slot].tiling, stretch = vec4(tiling.xy, 0.0, 0.0);
    HitAttributes at = interpolate(vertices, hit.barycentrics, tiling);
    mat3 axes = unscaled(mat3(instances[slot].world_from_mesh)), to_view = view.view_from_world;
    return MaterialPoint(
        to_view * (ray.origin + ray.direction * hit.t), to_view * -ray.direction,
        to_view * unit_or_zero(normal_matrix(axes) * at.normal),
        vec4(to_view * unit_or_zero(axes * at.tangent.xyz), at.tangent.w * handedness(axes)),
        dot(front_normal(hit), ray.direction) < 0.0, at.uvs,
        interpolate(vertices, barycentric_step(hit, steps[0]), stretch).uvs,
        interpolate(vertices, barycentric_step(hit, steps[1]), stretch).uvs, to_view * steps[0], to_view * steps[1],
        at.color * ray_instances[slot].color, materials[material].roughness, materials[material].metallic,
        material, materials[material].material_class, slot, instances[slot].layers);
}

// `width` is how wide the ray is at the hit, in metres. Its footprint is an ellipse that stretches as the ray grazes
// (Akenine-Moller et al., "Improved shader and texture level of detail using ray cones", 2021).
mat2x3 cone_footprint(Ray ray, Hit hit, float width) {
    mat3 corners = read_triangle(hit.triangle).corners;
    vec3 face = front_normal(hit), along = square_to(face, ray.direction);
    // Parallax needs two steps that span the plane, however thin the ray is.
    width = max(width, 1e-4 * ray_instances[hit.instance].scale * distance(corners[0], corners[1]));
    return mat2x3(cross(face, along) * width, along * (width / max(abs(dot(face, ray.direction)), 0.01)));
}

// The surface in view space, and its pre-exposed emission. The ray's direction is a unit vector.
Surface hit_surface(Ray ray, Hit hit, float cone_width, out vec3 emission) {
    Surface surface = evaluate_surface(point_of_hit(ray, hit, cone_footprint(ray, hit, cone_width)));
    emission = seen_emission(surface, emitted_nits() * view.pre_exposure, material_point.to_viewer);
    return surface;
}

#endif
