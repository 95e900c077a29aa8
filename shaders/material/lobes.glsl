// Microfacet lobes, each as D times visibility times the cosine at the light; and the phase function of fog.
#ifndef MATERIAL_LOBES
#define MATERIAL_LOBES
#include "lib/view.glsl"

// A perfect mirror would show a point light in no pixel at all, and below this 32-bit floats lose the highlight's peak.
const float MIN_ROUGHNESS = 0.045;

// Below this the sheen lobe is too thin for its table.
const float MIN_SHEEN_ROUGHNESS = 0.07;

float alpha_of(float roughness) {
    return max(roughness, MIN_ROUGHNESS) * max(roughness, MIN_ROUGHNESS);
}

// One direction's factor in the height-correlated Smith term.
float smith_factor(float a2, float cosine) {
    return sqrt(a2 + (1.0 - a2) * cosine * cosine);
}

float ggx(float a2, float n_dot_h, float n_dot_l, float n_dot_v, float smith_view) {
    float d = max(n_dot_h * n_dot_h * (a2 - 1.0) + 1.0, a2);
    float smith = n_dot_v * smith_factor(a2, n_dot_l) + n_dot_l * smith_view;
    return n_dot_h > 0.0 ? a2 * n_dot_l / max(2.0 * PI * d * d * smith, 1e-20) : 0.0;
}

// Vectors are along the tangent, bitangent and normal, and `alphas` are for the first two.
float anisotropic_ggx(vec2 alphas, vec3 halfway, vec3 to_light, float n_dot_v, float smith_view) {
    vec3 stretched = halfway / vec3(alphas, 1.0);
    float d = max(dot(stretched, stretched), 1e-6);
    float smith = n_dot_v * length(to_light * vec3(alphas, 1.0)) + to_light.z * smith_view;
    return halfway.z > 0.0 ? to_light.z / max(2.0 * PI * alphas.x * alphas.y * d * d * smith, 1e-20) : 0.0;
}

// Burley's (2012) diffuse over Lambert's, as Lagarde and de Rousiers (2014) scale it to gain no light.
float disney_diffuse(float roughness, float n_dot_l, float n_dot_v, float l_dot_h) {
    vec2 rims = 1.0 - min(vec2(n_dot_l, n_dot_v), 1.0), squares = rims * rims;
    vec2 factors = 1.0 + (roughness * (0.5 + 2.0 * l_dot_h * l_dot_h) - 1.0) * squares * squares * rims;
    return factors.x * factors.y * mix(1.0, 1.0 / 1.51, roughness);
}

// `cosine` is of the angle through which light turns.
float henyey_greenstein(float g, float cosine) {
    float inverse = inversesqrt(1.0 + g * g - 2.0 * g * cosine);
    return (1.0 - g * g) / (4.0 * PI) * inverse * inverse * inverse;
}

// Conty and Kulla's (2017) fit to the shadowing of the sheen lobe.
float sheen_fit(float x, float alpha) {
    float t = (1.0 - alpha) * (1.0 - alpha);
    vec4 p = mix(vec4(21.5473, 3.82987, 0.19823, -1.97760), vec4(25.3245, 3.32435, 0.16801, -1.27393), t);
    return p.x / (1.0 + p.y * pow(max(x, 1e-9), p.z)) + p.w * x + mix(-4.32054, -4.85967, t);
}

float sheen_lambda(float cosine, float alpha) {
    float fit = sheen_fit(min(cosine, 1.0 - cosine), alpha);
    return exp(cosine < 0.5 ? fit : 2.0 * sheen_fit(0.5, alpha) - fit);
}

float sheen_lobe(float alpha, float n_dot_h, float n_dot_l, float n_dot_v, float lambda_view) {
    float d = (2.0 + 1.0 / alpha) * pow(max(1.0 - n_dot_h * n_dot_h, 1e-9), 0.5 / alpha) / (2.0 * PI);
    return n_dot_l > 0.0 ? d / (4.0 * max(n_dot_v, 1e-3) * (1.0 + lambda_view + sheen_lambda(n_dot_l, alpha))) : 0.0;
}

#endif
