// Rays and hits, and what a triangle that a ray meets does to it. Both tracers ask here, as a pipeline would its
// any-hit shader.
//
// A shader that defines SOME_INSTANCES and `is_traced_instance` gets rays that meet only those.
#ifndef RAY_ANY_HIT
#define RAY_ANY_HIT
#include "lib/random.glsl"
#include "ray/hit_attributes.glsl"
#include "ray/hit_maps.glsl"
#include "ray/scene.glsl"

// Whether any instance has holes or is blended, is glass, casts no shadow, or is left to shadow maps.
layout(constant_id = 76) const bool ANY_ALPHA_TESTED = false;
layout(constant_id = 77) const bool ANY_GLASS = false;
layout(constant_id = 159) const bool ANY_NON_CASTERS = false;
layout(constant_id = 168) const bool ANY_MAPPED = false;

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

// Whether the ray's light has a shadow map, which holds the casters whose shapes rays cannot see.
bool light_has_map = false;

// Whether the ray starts at a light, where a shadow ray ends at one.
bool starts_at_light = false;

// Whether the ray is a camera's, which like a draw does not see the back of a one-sided surface.
bool culls_backs = false;

// Whether a ray among RAY_SURFACES passes those that cast no shadow.
bool meets_casters_only = false;

// For a path's shadow ray: the glass that stops it, since other paths bring that light.
const uint NO_GLASS = 0, BENDING_GLASS = 1, ALL_GLASS = 2;
uint stopping_glass = NO_GLASS;

// Whether glass sends light on so nearly straight that a shadow ray can stand for it.
bool is_pane(uint material) {
    return materials[material].thickness == 0.0 && materials[material].roughness < 0.2;
}

// A path sets this, so that each blended surface is wholly there or not, by chance. It then bounces off its share.
uint blend_seed = 0;

// As good as dark, and yet a product with it can be undone.
const float TRACE_OF_LIGHT = 1e-12;

vec3 origin_in_mesh(Ray ray, RayInstance instance) {
    return instance.mesh_from_world * (ray.origin - (instance.position - view.eye));
}

bool is_in_mask(Ray ray, uint slot, RayInstance instance, uint mask) {
#ifdef SOME_INSTANCES
    if (!is_traced_instance(slot)) {
        return false;
    }
#endif
    if (ANY_NON_CASTERS) {
        if ((mask == RAY_CASTERS || meets_casters_only) && (ray_instances[slot].material & INSTANCE_CASTS) == 0) {
            return false;
        }
    }
    if (ANY_MAPPED) {
        if (light_has_map && (ray_instances[slot].material & INSTANCE_MAPPED) != 0) {
            return false;
        }
    }
    if (ANY_LEVELS) {
        if (!meets_level(view.view_from_world * ray.origin, unpackUnorm2x16(ray_instances[slot].level_span))) {
            return false;
        }
    }
    return (instance.layers & tracing.culling_mask) != 0;
}

uvec3 hit_vertices(uint slot, uint primitive) {
    return triangle_vertices(primitive, ray_instances[slot].first_index, ray_instances[slot].first_vertex);
}

// The share of a surface that is there. For a closest hit, that is all or nothing.
float coverage(uint slot, uint primitive, float alpha, bool wants_closest) {
    if (!ANY_ALPHA_TESTED || (ray_instances[slot].material & INSTANCE_BLENDED) == 0) {
        return float(alpha >= ray_instances[slot].cutoff);
    }
    if (blend_seed != 0) {
        return float(alpha > unit_float(scramble(blend_seed + scramble(slot) + primitive)));
    }
    // A filter may round an alpha of 1 down.
    return wants_closest ? float(alpha >= 0.5) : min(alpha * 1.0001, 1.0);
}

// What holes, blending and glass let through. It reads only the maps that decide this.
vec3 material_transmittance(uint slot, uint primitive, vec3 barycentrics, float cosine, uint mask, bool wants_closest) {
    uint material = ray_instances[slot].material & INSTANCE_MATERIAL;
    HitAttributes at = interpolate(hit_vertices(slot, primitive), barycentrics, ray_instances[slot].tiling);
    vec4 color = at.color * (ray_instances[slot].color * sample_copy(material, MAP_BASE_COLOR, at.uvs));
    float cover = coverage(slot, primitive, color.a, wants_closest);
    if (!ANY_GLASS || cover == 0.0 || mask == RAY_SURFACES || materials[material].transmission == 0.0) {
        return vec3(1.0 - cover);
    }
    float metallic = materials[material].metallic * sample_copy(material, MAP_METALLIC_ROUGHNESS, at.uvs).b;
    float transmission = materials[material].transmission * sample_copy(material, MAP_TRANSMISSION, at.uvs).r;
    vec3 tint = color.rgb * (transmission * (1.0 - metallic));
    if (materials[material].thickness != 0.0) {
        mat3 rows = transpose(ray_instances[slot].mesh_from_world);
        vec3 scales = inversesqrt(vec3(dot(rows[0], rows[0]), dot(rows[1], rows[1]), dot(rows[2], rows[2])));
        float thickness = materials[material].thickness * sample_copy(material, MAP_THICKNESS, at.uvs).g;
        // A body of glass is crossed twice, on the way in and on the way out, so each face takes the square root.
        tint = sqrt(tint * exp(-materials[material].absorption * (thickness * dot(scales, vec3(1.0 / 3.0)))));
    }
#ifdef PATHS
    bool is_stopped = stopping_glass == ALL_GLASS || (stopping_glass == BENDING_GLASS && !is_pane(material));
    vec4 specular = materials[material].specular;
    float head_on = min(max(specular.r, max(specular.g, specular.b)), 1.0) * specular.a;
    // The floor keeps a closest hit from stopping at glass that it only grazes.
    tint *= is_stopped ? 0.0 : max(1.0 - mix(head_on, specular.a, pow(max(1.0 - cosine, 1e-6), 5.0)), 1e-6);
#endif
    return mix(vec3(1.0), tint, cover);
}

// What a triangle multiplies a ray's transmittance by. A closest hit is one that leaves nothing. `height` is that of
// the ray's origin over the plane, times |face|.
//
// The shadow terminator: where facets stand for a curve, a ray that is above the curve may dive under its own facet and
// come out through one nearby, which would cut the light off in steps. The dive undoes what that exit takes, in either
// order, so an exit with no dive, as through a roof over the ground, still casts its shadow.
vec3 hit_factor(
    Ray ray, uint mask, bool wants_closest, uint slot, RayInstance instance, BvhTriangle triangle, vec3 face,
    float height, float t, vec3 barycentrics) {
    vec3 normal = face * instance.mesh_from_world;
    float inverse_length = inversesqrt(dot(normal, normal)), scale = instance.scale;
    vec3 spans = abs(triangle.corners[1] - triangle.corners[0]) + abs(triangle.corners[2] - triangle.corners[0]);
    normal *= inverse_length;
    height *= inverse_length;
    float roundness = float(triangle.primitive >> ROUNDNESS_SHIFT) / 62.0, rise = dot(normal, ray.direction);
    bool is_grazed = !wants_closest && abs(rise) < 1.5 * roundness
        && dot(normal, ray.normal) > 1.0 - 3.0 * roundness * roundness;
    bool dives = is_grazed && rise < 0.0 && height < 4.0 * surface_lift(view.view_from_world * ray.origin);
    bool exits = is_grazed && rise > 0.0 && t < 2.0 * scale * length(spans);
    // The rasteriser places a point to within a few units in the last place (1.2e-7) of its triangle's coordinates.
    bool is_level = height < scale * dot(spans + abs(triangle.corners[0]), vec3(3e-7));
    bool is_fitting = (starts_at_light ? t : wants_closest ? 1e30 : ray.t_max - t) < triangle.fitting_reach * scale;
    if (culls_backs && rise > 0.0 && (ray_instances[slot].material & INSTANCE_TWO_SIDED) == 0) {
        return vec3(1.0);
    }
    if ((is_level && !dives) || is_fitting) {
        return vec3(1.0);
    }
    bool is_opaque = !(ANY_ALPHA_TESTED || ANY_GLASS) || (ray_instances[slot].material & INSTANCE_OPAQUE) != 0;
    vec3 passed = is_opaque
        ? vec3(0.0)
        : material_transmittance(slot, triangle.primitive, barycentrics, abs(rise), mask, wants_closest);
    return dives ? 1.0 / max(passed, TRACE_OF_LIGHT) : exits ? max(passed, TRACE_OF_LIGHT) : passed;
}

// Multiplies a ray's transmittance so far, and keeps it finite.
vec3 attenuated(vec3 product, vec3 factor) {
    return min(product * factor, 1.0 / (TRACE_OF_LIGHT * TRACE_OF_LIGHT));
}

// The share of light that arrives, from the product of all a ray's factors.
vec3 arriving_share(vec3 product) {
    return min(product, 1.0) * step(2.0 * TRACE_OF_LIGHT, product);
}

#endif
