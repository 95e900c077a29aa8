// The lighting models. The standard one is the glTF 2.0 Appendix B BRDF: GGX, height-correlated Smith visibility and
// Schlick's Fresnel, with dielectric and metal mixed by the metallic factor.
#ifndef LIB_BSDF
#define LIB_BSDF
#include "lib/surface.glsl"
#include "lib/tables.glsl"
#include "lib/view.glsl"

uniform sampler2D fgd_table;

// Scales highlights up by the light that bounces more than once between microfacets (Turquin, 2019).
layout(constant_id = 11) const bool MULTIPLE_SCATTERING = false;

// A perfect mirror would show a point light in no pixel at all, and below this 32-bit floats lose the highlight's peak.
const float MIN_ROUGHNESS = 0.045;
const float DIELECTRIC_F0 = 0.04;

// All of a surface's response that does not depend on the light.
struct Bsdf {
    vec3 normal;
    vec3 to_eye;
    vec3 diffuse;
    vec3 f0;
    // alpha squared, or Blinn-Phong's shininess.
    float shape;
    float n_dot_v;
    // The view's factor in the Smith term.
    float smith_view;
    bool is_blinn_phong;
    // For Blinn-Phong, that of the GGX lobe most like its own.
    float roughness;
    // From the FGD table: the shares of even light that leave in the lobe, and spread out.
    vec3 reflectance, scattered;
    vec3 gain;
};

// The share of even light that leaves after more than one bounce between microfacets (Fdez-Aguera, 2019).
vec3 rebounds(vec3 f0, vec2 fgd, float lost) {
    vec3 mean_fresnel = f0 + (1.0 - f0) / 21.0;
    return (f0 * fgd.x + fgd.y) * mean_fresnel * lost / (1.0 - mean_fresnel * lost);
}

// `integrate` asks for `reflectance` and `scattered`, which cost a fetch.
Bsdf prepare_bsdf(Surface surface, bool integrate) {
    Bsdf bsdf;
    bsdf.normal = surface.normal;
    bsdf.to_eye = toward_eye(surface.position);
    bsdf.n_dot_v = abs(dot(bsdf.normal, bsdf.to_eye));
    bsdf.is_blinn_phong = BLINN_PHONG && surface.material_class == CLASS_BLINN_PHONG;
    bsdf.diffuse = surface.base_color * ((1.0 - surface.metallic) / PI);
    float alpha = max(surface.roughness, MIN_ROUGHNESS) * max(surface.roughness, MIN_ROUGHNESS);
    bsdf.shape = bsdf.is_blinn_phong ? exp2(surface.roughness * 12.0) : alpha * alpha;
    bsdf.f0 = bsdf.is_blinn_phong ? surface.specular : mix(vec3(DIELECTRIC_F0), surface.base_color, surface.metallic);
    bsdf.smith_view = sqrt(alpha * alpha + (1.0 - alpha * alpha) * bsdf.n_dot_v * bsdf.n_dot_v);
    bsdf.roughness = bsdf.is_blinn_phong ? pow(2.0 / (bsdf.shape + 2.0), 0.25) : surface.roughness;
    vec2 fgd = integrate || MULTIPLE_SCATTERING ? textureLod(fgd_table, table_uv(bsdf.roughness, bsdf.n_dot_v), 0.0).xy : vec2(1.0, 0.0);
    fgd = bsdf.is_blinn_phong ? vec2(1.0, 0.0) : fgd;
    bsdf.reflectance = bsdf.f0 * fgd.x + fgd.y;
    // Rebounds are not linear in f0, so the dielectric's and the metal's are found apart and then mixed.
    float lost = max(1.0 - fgd.x - fgd.y, 0.0);
    vec3 coat = bsdf.is_blinn_phong ? surface.specular : vec3(DIELECTRIC_F0), coat_rebounds = rebounds(coat, fgd, lost);
    vec3 dielectric = coat_rebounds + surface.base_color * max(1.0 - coat * fgd.x - fgd.y - coat_rebounds, 0.0);
    bsdf.scattered = mix(dielectric, rebounds(surface.base_color, fgd, lost), surface.metallic);
    vec3 twice = mix(coat * coat, surface.base_color * surface.base_color, surface.metallic) / max(bsdf.f0, 1e-6);
    bsdf.gain = MULTIPLE_SCATTERING ? 1.0 + twice * (lost / (1.0 - lost)) : vec3(1.0);
    return bsdf;
}

float fifth_power(float x) {
    float square = x * x;
    return square * square * x;
}

// The BSDF times the cosine, for a unit vector toward the light.
vec3 evaluate_bsdf(Bsdf bsdf, vec3 to_light) {
    float n_dot_l = max(dot(bsdf.normal, to_light), 0.0);
    vec3 halfway = to_light + bsdf.to_eye;
    float length_squared = max(dot(halfway, halfway), 1e-12);
    float inverse_length = inversesqrt(length_squared);
    float n_dot_h = dot(bsdf.normal, halfway) * inverse_length;
    if (BLINN_PHONG && bsdf.is_blinn_phong) {
        float lobe = (bsdf.shape + 8.0) / (8.0 * PI) * pow(clamp(n_dot_h, 1e-6, 1.0), bsdf.shape);
        return (bsdf.diffuse + bsdf.f0 * lobe) * n_dot_l;
    }
    float a2 = bsdf.shape;
    float d = max(n_dot_h * n_dot_h * (a2 - 1.0) + 1.0, a2);
    float smith = bsdf.n_dot_v * sqrt(a2 + (1.0 - a2) * n_dot_l * n_dot_l) + n_dot_l * bsdf.smith_view;
    float specular = n_dot_h > 0.0 ? a2 * n_dot_l / max(2.0 * PI * d * d * smith, 1e-20) : 0.0;
    // V.H is half the length of L + V. Both Fresnel terms are linear in w, so mixing them mixes their f0.
    float w = fifth_power(1.0 - 0.5 * length_squared * inverse_length);
    vec3 highlight = (bsdf.f0 * ((1.0 - w) * specular) + w * specular) * bsdf.gain;
    return bsdf.diffuse * ((1.0 - DIELECTRIC_F0) * (1.0 - w) * n_dot_l) + highlight;
}

#endif
