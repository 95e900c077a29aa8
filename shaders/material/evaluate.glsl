// The one material evaluation: from a point's attributes, gradients and facing to its `Surface`, in any shader stage.
//
// Include material/fragment.glsl or ray/hit_surface.glsl, which differ only in how they define these:
//   MATERIAL                    the material's record
//   HAS(feature), has_map(map)  what it has
//   sample_map_at(map, uvs)     one of its maps, filtered over the point's footprint
#ifndef MATERIAL_EVALUATE
#define MATERIAL_EVALUATE
#include "material/layers.glsl"

Surface read_core(out float detail_mask) {
    vec4 color = material_point.color * sample_map(MAP_BASE_COLOR), mask = sample_map(MAP_MASK);
    Surface surface;
    surface.position = material_point.position;
    surface.normal = mapped_normal(MAP_NORMAL, has_map(MAP_NORMAL) ? MATERIAL.normal_scale : 1.0, HAS(OBJECT_NORMALS));
    surface.base_color = clamp(color.rgb, 0.0, 1.0);
    surface.alpha = color.a;
    surface.material_class = material_point.material_class;
    surface.light_layers = material_point.layers & 255u;
    vec2 scales = sample_map(MAP_METALLIC_ROUGHNESS).gb * (has_map(MAP_MASK) ? vec2(1.0 - mask.a, mask.r) : vec2(1.0));
    surface.roughness = material_point.roughness * (HAS(BLINN_PHONG) ? 1.0 : scales.x);
    surface.metallic = material_point.metallic * scales.y;
    float occlusion_strength = has_map(MAP_OCCLUSION) || has_map(MAP_MASK) ? MATERIAL.occlusion_strength : 0.0;
    surface.occlusion = mix(1.0, sample_map(MAP_OCCLUSION).r * mask.g, occlusion_strength);
    detail_mask = mask.b;
    return surface;
}

#define TERRAIN_LAYER(i) \
    color += weights[i] * sample_map(MAP_TERRAIN_COLOR + i).rgb; \
    slope += weights[i] * (mapped_normal(MAP_TERRAIN_NORMAL + i, MATERIAL.normal_scale, false) - smooth_normal())

void add_terrain(inout Surface surface) {
    // Where nothing is painted, the first layer shows.
    vec4 weights = sample_map(MAP_TERRAIN_CONTROL) + vec4(1e-6, 0.0, 0.0, 0.0);
    weights /= dot(weights, vec4(1.0));
    vec3 color = vec3(0.0), slope = vec3(0.0);
    // Not a loop, since some devices cannot index textures.
    TERRAIN_LAYER(0);
    TERRAIN_LAYER(1);
    TERRAIN_LAYER(2);
    TERRAIN_LAYER(3);
    surface.base_color *= color;
    surface.normal = unit_or(surface.normal + slope, surface.normal);
    surface.roughness = dot(weights, MATERIAL.terrain_roughness);
    surface.metallic = dot(weights, MATERIAL.terrain_metallic);
}

Surface evaluate_surface(MaterialPoint point) {
    material_point = point;
    if (HAS(PARALLAX) && has_map(MAP_HEIGHT)) {
        material_point.uvs = parallax_uvs();
    }
    float detail_mask;
    Surface surface = read_core(detail_mask);
    if (has_map(MAP_TERRAIN_CONTROL)) {
        add_terrain(surface);
    }
    if (has_map(MAP_DETAIL)) {
        add_detail(surface, detail_mask);
    }
    make_plain(surface);
    read_layers(surface);
    return surface;
}

// Of the point that was last evaluated.
vec3 emitted_nits() {
    return MATERIAL.emissive * sample_map(MAP_EMISSIVE).rgb;
}

// What leaves the surface of some pre-exposed emission: less what a coat reflects, or for an unlit surface its colour.
vec3 seen_emission(Surface surface, vec3 emission, vec3 to_viewer) {
    emission *= HAS(CLEAR_COAT) ? 1.0 - coat_fresnel(surface, to_viewer) : 1.0;
    return surface.material_class == CLASS_UNLIT ? surface.base_color * view.unlit_scale : emission;
}

#endif
