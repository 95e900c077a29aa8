// The lighting models. The standard one is the glTF 2.0 Appendix B BRDF: GGX, height-correlated Smith visibility and
// Schlick's Fresnel, with dielectric and metal mixed by the metallic factor.
#ifndef LIB_BSDF
#define LIB_BSDF
#include "lib/surface.glsl"
#include "lib/view.glsl"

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
};

Bsdf prepare_bsdf(Surface surface) {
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
    return bsdf.diffuse * ((1.0 - DIELECTRIC_F0) * (1.0 - w) * n_dot_l) + bsdf.f0 * ((1.0 - w) * specular) + w * specular;
}

#endif
