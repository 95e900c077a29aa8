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
    return sample_copy(material_point.material, map, uvs);
}

#include "material/evaluate.glsl"

// How the texture coordinates change over a step in the plane of a triangle, whose edges from its first corner are
// given.
vec4 uvs_over(vec3 step, mat2x3 edges, uvec3 vertices, vec2 tiling) {
    vec3 face = cross(edges[0], edges[1]);
    vec2 change = vec2(dot(cross(step, edges[1]), face), dot(cross(edges[0], step), face))
        / max(dot(face, face), 1e-36);
    return interpolate(vertices, vec3(-change.x - change.y, change), vec4(tiling, 0.0, 0.0)).uvs;
}

// `cone_width` is how wide the ray is at the hit, in metres. Its footprint is an ellipse that stretches as the ray
// grazes (Akenine-Moller et al., "Improved shader and texture level of detail using ray cones", 2021).
MaterialPoint point_of_hit(Ray ray, Hit hit, float cone_width) {
    uint slot = hit.instance, material = ray_instances[slot].material & INSTANCE_MATERIAL;
    BvhTriangle triangle = read_triangle(hit.triangle);
    uvec3 vertices = hit_vertices(slot, triangle.primitive);
    vec4 tiling = ray_instances[slot].tiling;
    HitAttributes at = interpolate(vertices, hit.barycentrics, tiling);

    mat3 placing = mat3(instances[slot].world_from_mesh), axes = unscaled(placing), to_view = view.view_from_world;
    mat2x3 edges = placing
        * mat2x3(triangle.corners[1] - triangle.corners[0], triangle.corners[2] - triangle.corners[0]);
    vec3 face = front_normal(hit), along = square_to(face, ray.direction);
    // Parallax needs two steps that span the plane, however thin the ray is.
    float width = max(cone_width, 1e-4 * length(edges[0])), cosine = dot(face, ray.direction);
    vec3 across = cross(face, along) * width, down = along * (width / max(abs(cosine), 0.01));
    return MaterialPoint(
        to_view * (ray.origin + ray.direction * hit.t), to_view * -ray.direction,
        to_view * unit_or_zero(normal_matrix(axes) * at.normal),
        vec4(to_view * unit_or_zero(axes * at.tangent.xyz), at.tangent.w * handedness(axes)), cosine < 0.0,
        at.uvs, uvs_over(across, edges, vertices, tiling.xy), uvs_over(down, edges, vertices, tiling.xy),
        to_view * across, to_view * down,
        at.color * ray_instances[slot].color, materials[material].roughness, materials[material].metallic,
        material, materials[material].material_class, slot, instances[slot].layers);
}

// The surface in view space, and its pre-exposed emission. The ray's direction is a unit vector.
Surface hit_surface(Ray ray, Hit hit, float cone_width, out vec3 emission) {
    Surface surface = evaluate_surface(point_of_hit(ray, hit, cone_width));
    emission = seen_emission(surface, emitted_nits() * view.pre_exposure, material_point.to_viewer);
    return surface;
}

#endif
