// A point to be lit, whether it came from the G-buffer or straight from a material.
#ifndef LIB_SURFACE
#define LIB_SURFACE
#include "bake/baked.glsl"

// What the material, or in deferred lighting any material, has. Switching one off removes its code.
layout(constant_id = 10) const bool BLINN_PHONG = false;
layout(constant_id = 100) const bool SPECULAR_COLOR = false;
layout(constant_id = 101) const bool ANISOTROPY = false;
layout(constant_id = 102) const bool IRIDESCENCE = false;
layout(constant_id = 103) const bool CLEAR_COAT = false;
layout(constant_id = 104) const bool SHEEN = false;
layout(constant_id = 105) const bool TRANSLUCENCY = false;
layout(constant_id = 106) const bool SUBSURFACE = false;
layout(constant_id = 107) const bool BENT_NORMAL = false;
// The G-buffer never holds these. A path may meet any material, so it has to ask about those that replace a lobe.
#if defined(GL_COMPUTE_SHADER) && !defined(PATHS)
const bool TRANSMISSION = false, HAIR = false, STACK_LIT = false, DISNEY_DIFFUSE = false;
#else
layout(constant_id = 108) const bool TRANSMISSION = false;
layout(constant_id = 142) const bool HAIR = false;
layout(constant_id = 143) const bool STACK_LIT = false;
layout(constant_id = 144) const bool DISNEY_DIFFUSE = false;
#endif
#ifdef PATHS
uint features_here = 0;
#define IS_HAIR (HAIR && (features_here & FEATURE_HAIR) != 0)
#define IS_DISNEY (DISNEY_DIFFUSE && (features_here & FEATURE_DISNEY_DIFFUSE) != 0)
#else
#define IS_HAIR HAIR
#define IS_DISNEY DISNEY_DIFFUSE
#endif

const float DIELECTRIC_F0 = 0.04;

// Vectors are in view space, and face the side that the eye is on.
struct Surface {
    vec3 position;
    vec3 normal;
    vec3 base_color;
    float alpha;
    float occlusion;
    // For Blinn-Phong, log2(shininess) / 12.
    float roughness;
    float metallic;
    uint material_class;
    uint light_layers;

    // A dielectric's reflectance head on (or Blinn-Phong's highlight colour), and at a grazing angle.
    vec3 specular;
    float specular_weight;
    // The mean direction that is not occluded.
    vec3 bent_normal;
    // Highlights stretch along the tangent.
    float anisotropy;
    vec3 tangent;
    // The film's thickness is in nanometres.
    float iridescence, film_ior, film_thickness;
    float coat, coat_roughness;
    vec3 coat_normal;
    vec3 sheen;
    float sheen_roughness;
    // The shares of light under the surface that come through diffusely and directly, and what each is multiplied by.
    float translucency, transmission;
    vec3 translucent_color, transmitted_color;
    // In metres.
    float thickness;
    // The share of diffuse light that spreads by the diffusion profile.
    float subsurface;
    uint diffusion_profile;
    // The second highlight of StackLit or hair. For hair, the share is of the light in a fibre that goes on through.
    float second_roughness, second_share;
    // What white light keeps, down through the coat and back up.
    vec3 coat_color;
    // In radians.
    vec2 hair_shifts;
    // Irradiance over pi, pre-exposed; and the `BAKED_*` bits.
    vec3 baked_light;
    uint baked;
};

// Gives a surface none of the features after `light_layers`.
void make_plain(inout Surface surface) {
    surface.specular = vec3(DIELECTRIC_F0);
    surface.specular_weight = surface.film_ior = 1.0;
    surface.bent_normal = surface.coat_normal = surface.normal;
    surface.tangent = vec3(1.0, 0.0, 0.0);
    surface.anisotropy = surface.iridescence = surface.film_thickness = surface.coat = surface.coat_roughness = 0.0;
    surface.sheen = surface.translucent_color = surface.transmitted_color = vec3(0.0);
    surface.sheen_roughness = surface.translucency = surface.transmission = surface.thickness = surface.subsurface =
        0.0;
    surface.diffusion_profile = surface.baked = 0;
    surface.second_roughness = surface.second_share = 0.0;
    surface.coat_color = vec3(1.0);
    surface.hair_shifts = vec2(0.0);
    surface.baked_light = vec3(0.0);
}

// Whether it has any of these `BAKED_*` bits.
bool has_baked(Surface surface, uint bits) {
    return BAKED ? (surface.baked & bits) != 0 : false;
}

vec3 unit_or(vec3 vector, vec3 fallback) {
    float length_squared = dot(vector, vector);
    return length_squared > 1e-20 ? vector * inversesqrt(length_squared) : fallback;
}

// The unit vector square to `normal` that is nearest to `wanted`.
vec3 square_to(vec3 normal, vec3 wanted) {
    vec3 spare = cross(normal, abs(normal.x) < 0.7 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0));
    vec3 rest = wanted - normal * dot(normal, wanted);
    return normalize(dot(rest, rest) > 1e-8 ? rest : spare);
}

float largest(vec3 values) {
    return max(values.x, max(values.y, values.z));
}

float fifth_power(float x) {
    float square = x * x;
    return square * square * x;
}

// The share of light that a clear coat reflects, and so keeps from all beneath it.
float coat_fresnel(Surface surface, vec3 to_eye) {
    return surface.coat * mix(DIELECTRIC_F0, 1.0, fifth_power(max(1.0 - abs(dot(surface.coat_normal, to_eye)), 0.0)));
}

#endif
