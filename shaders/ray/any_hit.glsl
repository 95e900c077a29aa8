// Rays and hits, and what a triangle that a ray meets does to it. Both tracers ask here, as a pipeline would its
// any-hit shader.
#ifndef RAY_ANY_HIT
#define RAY_ANY_HIT
#include "ray/hit_attributes.glsl"
#include "ray/hit_maps.glsl"
#include "ray/scene.glsl"

// Whether any instance has holes, is glass, or casts no shadow.
layout(constant_id = 76) const bool ANY_ALPHA_TESTED = false;
layout(constant_id = 77) const bool ANY_GLASS = false;
layout(constant_id = 159) const bool ANY_NON_CASTERS = false;

// Relative to the eye, along the world's axes. `normal` is that of the surface that it leaves, or zero.
struct Ray {
    vec3 origin, direction;
    float t_max;
    vec3 normal;
};

// `instance` is a slot, or NONE for a miss. `triangle` is a place in `bvh_triangles`.
struct Hit {
    float t;
    uint instance, triangle;
    vec3 barycentrics;
};

Hit miss_of(Ray ray) {
    return Hit(ray.t_max, NONE, 0, vec3(0.0));
}

// Boxes and triangles that this invocation has tested, over all its rays.
uint steps_taken = 0;

vec3 origin_in_mesh(Ray ray, RayInstance instance) {
    return instance.mesh_from_world * (ray.origin - (instance.position - view.eye));
}

bool is_in_mask(uint slot, RayInstance instance, uint mask) {
    if (ANY_NON_CASTERS) {
        if (mask == RAY_CASTERS && (ray_instances[slot].material & INSTANCE_CASTS) == 0) {
            return false;
        }
    }
    return (instance.layers & tracing.culling_mask) != 0;
}

uvec3 hit_vertices(uint slot, uint primitive) {
    return triangle_vertices(primitive, ray_instances[slot].first_index, ray_instances[slot].first_vertex);
}

// 1 in a hole, the tint of glass, and otherwise 0. It reads only the maps that decide this.
vec3 material_transmittance(uint slot, uint primitive, vec3 barycentrics, uint mask) {
    uint material = ray_instances[slot].material & INSTANCE_MATERIAL;
    HitAttributes at = interpolate(hit_vertices(slot, primitive), barycentrics, ray_instances[slot].tiling);
    vec4 color = at.color * (ray_instances[slot].color * sample_copy(material, MAP_BASE_COLOR, at.uvs));
    bool is_hole = color.a < ray_instances[slot].cutoff;
    if (!ANY_GLASS || is_hole || mask == RAY_SURFACES || materials[material].transmission == 0.0) {
        return vec3(is_hole);
    }
    float metallic = materials[material].metallic * sample_copy(material, MAP_METALLIC_ROUGHNESS, at.uvs).b;
    float transmission = materials[material].transmission * sample_copy(material, MAP_TRANSMISSION, at.uvs).r;
    vec3 tint = color.rgb * (transmission * (1.0 - metallic));
    if (materials[material].thickness == 0.0) {
        return tint;
    }
    // A body of glass is crossed twice, on the way in and on the way out, so each face takes the square root.
    float thickness = materials[material].thickness * sample_copy(material, MAP_THICKNESS, at.uvs).g;
    return sqrt(tint * exp(-materials[material].absorption * (thickness * ray_instances[slot].mean_scale)));
}

// The share of light that gets through a triangle.
vec3 hit_transmittance(uint slot, uint primitive, vec3 barycentrics, uint mask) {
    bool is_opaque = !(ANY_ALPHA_TESTED || ANY_GLASS) || (ray_instances[slot].material & INSTANCE_OPAQUE) != 0;
    return is_opaque ? vec3(0.0) : material_transmittance(slot, primitive, barycentrics, mask);
}

// Whether a ray has met only the surface that it leaves. `height` is its origin's over the plane, times |face|.
bool is_self_intersection(Ray ray, RayInstance instance, BvhTriangle triangle, vec3 face, float height, float t) {
    vec3 normal = face * instance.mesh_from_world;
    float inverse_length = inversesqrt(dot(normal, normal)), scale = instance.scale;
    vec3 spans = abs(triangle.corners[1] - triangle.corners[0]) + abs(triangle.corners[2] - triangle.corners[0]);
    // The rasteriser places a point to within a few units in the last place (1.2e-7) of its triangle's coordinates.
    bool is_level = height * inverse_length < scale * dot(spans + abs(triangle.corners[0]), vec3(3e-7));
    // The shadow terminator: where facets stand for a curve, those next to a point would cut its light off in steps.
    float roundness = float(triangle.primitive >> ROUNDNESS_SHIFT) / 62.0;
    normal *= inverse_length;
    bool is_grazed = abs(dot(normal, ray.direction)) < 1.5 * roundness
        && dot(normal, ray.normal) > 1.0 - 3.0 * roundness * roundness;
    return is_level || (is_grazed && t < 2.0 * scale * length(spans));
}

#endif
