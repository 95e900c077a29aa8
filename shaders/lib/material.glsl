// Evaluates the material at a fragment of geometry/mesh.vert.
#ifndef LIB_MATERIAL
#define LIB_MATERIAL
#include "decal/buffer.glsl"
#include "lib/lightmap.glsl"
#include "lib/material_layers.glsl"

layout(constant_id = 40) const bool MASKED = false;
// Whether to work out emitted light at all.
layout(constant_id = 44) const bool EMISSION = false;
// Leaves out the emission that is sampled as light, for a probe that would otherwise give it again.
layout(constant_id = 45) const bool HIDES_GLOWS = false;
// As in lib/levels.glsl.
layout(constant_id = 153) const bool LEVELS = false;
layout(constant_id = 113) const bool SPECULAR_ANTIALIASING = false;

vec3 world_position(Surface surface) {
    return world_direction(surface.position) + view.eye;
}

#include "lib/custom_surface.glsl"

// Widens the lobe by as much as the normal turns within a pixel (Tokuyoshi and Kaplanyan, 2019).
float filtered_roughness(float roughness) {
    vec3 across = dFdx(smooth_normal()), down = dFdy(smooth_normal());
    float alpha = roughness * roughness, spread = min((dot(across, across) + dot(down, down)) / PI, 0.18);
    return sqrt(sqrt(min(alpha * alpha + spread, 1.0)));
}

Surface read_core(out float detail_mask) {
    vec4 color = surface_color * sample_map(MAP_BASE_COLOR), mask = sample_map(MAP_MASK);
    Surface surface;
    surface.position = surface_position;
    surface.normal = mapped_normal(MAP_NORMAL, has_map(MAP_NORMAL) ? MATERIAL.normal_scale : 1.0, OBJECT_NORMALS);
    surface.base_color = clamp(color.rgb, 0.0, 1.0);
    surface.alpha = color.a;
    surface.material_class = surface_material.y;
    surface.light_layers = surface_material.z & 255u;
    vec2 scales = sample_map(MAP_METALLIC_ROUGHNESS).gb * (has_map(MAP_MASK) ? vec2(1.0 - mask.a, mask.r) : vec2(1.0));
    surface.roughness = surface_factors.x * (BLINN_PHONG ? 1.0 : scales.x);
    surface.metallic = surface_factors.y * scales.y;
    float occlusion_strength = has_map(MAP_OCCLUSION) || has_map(MAP_MASK) ? MATERIAL.occlusion_strength : 0.0;
    surface.occlusion = mix(1.0, sample_map(MAP_OCCLUSION).r * mask.g, occlusion_strength);
    detail_mask = mask.b;
    return surface;
}

#define TERRAIN_LAYER(i) color += weights[i] * sample_map(MAP_TERRAIN_COLOR + i).rgb; slope += weights[i] * (mapped_normal(MAP_TERRAIN_NORMAL + i, MATERIAL.normal_scale, false) - smooth_normal())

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

// Whether this pixel belongs to the instance's level. The pattern is Roberts' (2018), which TAA's jitter shifts.
bool is_of_level() {
    uvec2 pixel = uvec2(gl_FragCoord.xy);
    float dither = float(pixel.x * 3242174889u + pixel.y * 2447445414u + uint((view.jitter.x + 0.5) * 4294967040.0) >> 8) / 16777216.0;
    return dither >= surface_level.x && dither < surface_level.y;
}

// The surface, and its pre-exposed emission. A fragment that the mask cuts away is discarded.
Surface evaluate_material(out vec3 emission) {
    uvs_across = dFdx(surface_uvs);
    uvs_down = dFdy(surface_uvs);
    material_uvs = PARALLAX ? parallax_uvs() : shaded_uvs();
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
    // What has a lightmap is not sampled as a light.
    bool is_glow_hidden = HIDES_GLOWS ? !BAKED || (baked_source.z & BAKED_LIGHTMAP) == 0 : false;
    emission = EMISSION && !is_glow_hidden ? MATERIAL.emissive * sample_map(MAP_EMISSIVE).rgb : vec3(0.0);
    custom_surface(surface, emission);
    emission *= view.pre_exposure;

    if (BUFFERED_DECALS && surface_material.z >> 8 != 0) {
        DecalLayer decals = read_decals(ivec2(gl_FragCoord.xy));
        apply_decals(surface, decals, smooth_normal());
        emission = emission * (1.0 - decals.color.a) + decals.emission.rgb;
    }
    if (BAKED) {
        read_baked(surface);
    }
    if (SPECULAR_ANTIALIASING) {
        surface.second_roughness = filtered_roughness(surface.second_roughness);
        surface.roughness = filtered_roughness(surface.roughness);
        surface.coat_roughness = filtered_roughness(surface.coat_roughness);
    }
    emission *= CLEAR_COAT ? 1.0 - coat_fresnel(surface, toward_eye(surface.position)) : 1.0;
    emission = EMISSION ? storable(surface.material_class == CLASS_UNLIT ? surface.base_color * view.unlit_scale : emission) : vec3(0.0);

    // Last, since texture gradients need every pixel of the quad.
    if (MASKED && surface.alpha < surface_factors.z) {
        discard;
    }
    if (LEVELS && !is_of_level()) {
        discard;
    }
    if (CLIPPED && is_clipped(surface_position)) {
        discard;
    }
    return surface;
}

#endif
