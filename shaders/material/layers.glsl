// Reads the features that a material has beyond glTF's core.
#ifndef MATERIAL_LAYERS
#define MATERIAL_LAYERS
#include "material/mapping.glsl"

// Red is lightness and blue smoothness, each about a half. Alpha and green are the normal's X and Y.
void add_detail(inout Surface surface, float amount) {
    vec4 detail = (sample_map(MAP_DETAIL) * 2.0 - 1.0) * MATERIAL.detail.xyzy * amount;
    surface.base_color = clamp(surface.base_color * (1.0 + detail.r), 0.0, 1.0);
    surface.roughness = clamp(surface.roughness * (1.0 - detail.b), 0.0, 1.0);
    // Slopes add.
    vec3 slope = tangent_frame() * vec3(detail.ag, 0.0) * inversesqrt(max(1.0 - dot(detail.ag, detail.ag), 0.01));
    surface.normal = normalize(surface.normal + slope * max(dot(surface.normal, smooth_normal()), 0.0));
}

void read_highlight(inout Surface surface) {
    if (HAS(BLINN_PHONG) || HAS(SPECULAR_COLOR)) {
        vec4 mapped = sample_map(MAP_SPECULAR_COLOR);
        surface.specular_weight = MATERIAL.specular.a * sample_map(MAP_SPECULAR).a;
        surface.specular = min(MATERIAL.specular.rgb * mapped.rgb, 1.0) * surface.specular_weight;
        surface.roughness = HAS(GLOSSINESS) ? 1.0 - (1.0 - surface.roughness) * mapped.a : surface.roughness;
    }
    if (HAS(ANISOTROPY)) {
        vec3 mapped = has_map(MAP_ANISOTROPY)
            ? sample_map(MAP_ANISOTROPY).rgb * vec3(2.0, 2.0, 1.0) - vec3(1.0, 1.0, 0.0)
            : vec3(1.0, 0.0, 1.0);
        vec2 turn = MATERIAL.anisotropy.xy;
        surface.tangent = unit_or(
            tangent_frame() * vec3(mat2(turn, -turn.y, turn.x) * mapped.xy, 0.0), tangent_frame()[0]);
        surface.anisotropy = MATERIAL.anisotropy.z * mapped.z;
    }
    if (HAS(IRIDESCENCE)) {
        surface.iridescence = MATERIAL.iridescence.x * sample_map(MAP_IRIDESCENCE).r;
        surface.film_ior = MATERIAL.iridescence.y;
        surface.film_thickness = mix(
            MATERIAL.iridescence.z, MATERIAL.iridescence.w, sample_map(MAP_IRIDESCENCE_THICKNESS).g);
    }
}

void read_body(inout Surface surface) {
    if (HAS(TRANSLUCENCY) || HAS(TRANSMISSION)) {
        mat4x3 axes = instances[material_point.instance].world_from_mesh;
        surface.thickness = MATERIAL.thickness * sample_map(MAP_THICKNESS).g
            * (length(axes[0]) + length(axes[1]) + length(axes[2])) / 3.0;
        surface.transmitted_color = exp(-MATERIAL.absorption * surface.thickness);
    }
    if (HAS(TRANSMISSION)) {
        surface.transmission = MATERIAL.transmission * sample_map(MAP_TRANSMISSION).r;
    }
    if (HAS(TRANSLUCENCY)) {
        surface.translucency = MATERIAL.translucency.a * sample_map(MAP_TRANSLUCENCY).a;
        surface.translucent_color = MATERIAL.translucency.rgb * sample_map(MAP_TRANSLUCENCY_COLOR).rgb
            * surface.transmitted_color;
    }
    if (HAS(SUBSURFACE)) {
        surface.subsurface = MATERIAL.subsurface.a * sample_map(MAP_SUBSURFACE).r;
        surface.diffusion_profile = MATERIAL.diffusion_profile;
        // The share of Burley's profile that lies farther out than the thickness.
        vec3 third = exp(-surface.thickness / (3.0 * MATERIAL.subsurface.rgb));
        surface.translucent_color *= 0.25 * third * (third * third + 3.0);
    }
}

// Belcour (2018): a lobe's variance adds up over the interfaces that light crosses.
float lobe_variance(float alpha) {
    float power = pow(clamp(alpha, 1e-6, 0.9999), 1.1);
    return power / (1.0 - power);
}

// A rough coat spreads light on its way in and out, and refraction widens what comes back by the coat's index.
float roughness_under_coat(Surface surface, float roughness) {
    const float IOR = 1.5;
    float coat = surface.coat_roughness * surface.coat_roughness * 0.5 * (IOR - 1.0);
    float variance = lobe_variance(coat) + IOR * (lobe_variance(coat / IOR) + lobe_variance(roughness * roughness));
    return mix(roughness, pow(variance / (1.0 + variance), 0.5 / 1.1), surface.coat);
}

void read_second_lobe(inout Surface surface) {
    surface.second_roughness = MATERIAL.second_lobe.x;
    surface.second_share = MATERIAL.second_lobe.y;
    if (HAS(HAIR)) {
        surface.tangent = tangent_frame() * vec3(MATERIAL.anisotropy.xy, 0.0);
        surface.hair_shifts = MATERIAL.hair_shifts;
        surface.translucency = 1.0;
    } else if (HAS(CLEAR_COAT)) {
        surface.coat_color = MATERIAL.coat_color;
        surface.roughness = roughness_under_coat(surface, surface.roughness);
        surface.second_roughness = roughness_under_coat(surface, surface.second_roughness);
    }
}

void read_layers(inout Surface surface) {
    read_highlight(surface);
    read_body(surface);
    if (HAS(CLEAR_COAT)) {
        surface.coat = MATERIAL.clear_coat.x * sample_map(MAP_CLEAR_COAT).r;
        surface.coat_roughness = MATERIAL.clear_coat.y * sample_map(MAP_CLEAR_COAT_ROUGHNESS).g;
        surface.coat_normal = mapped_normal(MAP_CLEAR_COAT_NORMAL, MATERIAL.clear_coat.z, false);
    }
    if (HAS(HAIR) || HAS(STACK_LIT)) {
        read_second_lobe(surface);
    }
    if (HAS(SHEEN)) {
        surface.sheen = MATERIAL.sheen.rgb * sample_map(MAP_SHEEN_COLOR).rgb;
        surface.sheen_roughness = MATERIAL.sheen.a * sample_map(MAP_SHEEN_ROUGHNESS).a;
    }
    if (HAS(BENT_NORMAL)) {
        surface.bent_normal = mapped_normal(MAP_BENT_NORMAL, 1.0, HAS(OBJECT_NORMALS));
    }
}

#endif
