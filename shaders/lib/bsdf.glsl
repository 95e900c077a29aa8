// The lighting models. The standard one is the glTF 2.0 Appendix B BRDF: GGX, height-correlated Smith visibility and
// Schlick's Fresnel, with dielectric and metal mixed by the metallic factor. The rest are its KHR_materials extensions:
//
//   clear coat    over
//   sheen         over
//   highlight     (specular colour, iridescence, anisotropy) over, for a dielectric,
//   the body      diffuse, subsurface, translucent or transmitted
//
// Light from behind is mirrored to the front, and then meets the same Fresnel term and lobe. StackLit splits the
// highlight in two and has the coat tint what is under it. Hair replaces them all.
#ifndef LIB_BSDF
#define LIB_BSDF
#include "material/hair.glsl"
#include "material/lobes.glsl"
#include "material/tables.glsl"
#include "material/thin_film.glsl"

uniform sampler2D fgd_table;

// Scales highlights up by the light that bounces more than once between microfacets (Turquin, 2019).
layout(constant_id = 11) const bool MULTIPLE_SCATTERING = false;
// Keeps the light that goes under the surface apart, for a later pass to spread.
layout(constant_id = 12) const bool SPLIT_DIFFUSE = false;

// Define LIGHTS_MEDIUM first to light fog. Only `to_eye` and the medium's own fields of a Bsdf are then read.
#ifdef LIGHTS_MEDIUM
const bool MEDIUM = true;
#else
const bool MEDIUM = false;
#endif

const bool LIT_FROM_BEHIND = TRANSLUCENCY || TRANSMISSION || HAIR;
// Only paths bend at glass. A pixel looks its refraction up on the screen.
#ifdef PATHS
const bool REFRACTS = TRANSMISSION;
#else
const bool REFRACTS = false;
#endif
const bool OWN_FRESNEL = SPECULAR_COLOR || IRIDESCENCE;

// What light does at a surface.
struct Reflected {
    // Toward the eye, pre-exposed.
    vec3 radiance;
    // With SPLIT_DIFFUSE: the irradiance over pi that goes under the surface.
    vec3 entering;
};

const Reflected NO_LIGHT = Reflected(vec3(0.0), vec3(0.0));

void add_light(inout Reflected sum, Reflected more) {
    sum.radiance += more.radiance;
    sum.entering += more.entering;
}

Reflected scaled_light(Reflected light, vec3 scale) {
    return Reflected(light.radiance * scale, light.entering * scale);
}

// All of a surface's response that does not depend on the light.
struct Bsdf {
    vec3 normal;
    vec3 to_eye;
    vec3 diffuse;
    // Reflectance head on and at a grazing angle, and the shares that then reach the body.
    vec3 f0, f90;
    vec2 passed;
    // alpha squared, or Blinn-Phong's shininess.
    float shape;
    float n_dot_v;
    // The view's factor in the Smith term.
    float smith_view;
    bool is_blinn_phong;
    // For Blinn-Phong or anisotropy, that of the round GGX lobe most like its own.
    float roughness;
    // From the FGD table: the shares of even light that leave in the lobe, spread out, and reach the body.
    vec3 reflectance, scattered;
    float through;
    // The share that goes through in the lobe.
    float lobe_through;
    vec3 gain;

    vec3 tangent;
    vec2 alphas;
    // What multiplies light in the body: through to the other side diffusely and directly, and spread by a profile.
    vec3 translucent, transmitted, diffused;
    vec3 sheen;
    float sheen_alpha, sheen_lambda, sheen_albedo;
    vec3 coat_normal;
    float coat, coat_roughness, coat_albedo;
    // What the coat and sheen leave for the rest.
    float beneath;
    float second_roughness, second_share;
    // The coat's colour, and how much of the surface it tints.
    vec4 coat_tint;
    // The share of Lambert's diffuse light that is given.
    float diffuse_albedo;
    Fibre fibre;
    // The index of refraction beyond the surface, over that before it; or 1 if light goes straight through.
    float eta;

    // A medium's anisotropy and extinction, and the squared size of the cell that one point stands for.
    float anisotropy, extinction, cell_squared;
};

vec3 table_entry(float roughness, float n_dot_v) {
    return textureLod(fgd_table, table_uv(roughness, n_dot_v), 0.0).xyz;
}

// What light keeps on its way down through a tinted coat and back up to the eye. Refraction steepens both paths.
vec3 coat_passes(Bsdf bsdf, vec3 to_light) {
    if (!STACK_LIT || !CLEAR_COAT) {
        return vec3(1.0);
    }
    vec2 cosines = vec2(dot(bsdf.coat_normal, to_light), dot(bsdf.coat_normal, bsdf.to_eye));
    float path = dot(inversesqrt(1.0 - (1.0 - cosines * cosines) / 2.25), vec2(0.5));
    return mix(vec3(1.0), pow(max(bsdf.coat_tint.rgb, 1e-9), vec3(path)), bsdf.coat_tint.a);
}

// The share of even light that leaves after more than one bounce between microfacets (Fdez-Aguera, 2019).
vec3 rebounds(vec3 f0, vec3 f90, vec2 fgd, float lost) {
    vec3 mean_fresnel = f0 + (f90 - f0) / 21.0;
    return (f0 * fgd.x + f90 * fgd.y) * mean_fresnel * lost / (1.0 - mean_fresnel * lost);
}

// Returns the albedo that is left for plain diffuse reflection.
vec3 prepare_body(inout Bsdf bsdf, Surface surface) {
    float dielectric = 1.0 - surface.metallic, direct = TRANSMISSION ? surface.transmission : 0.0;
    float behind = TRANSLUCENCY ? surface.translucency : 0.0, spread = SPLIT_DIFFUSE ? surface.subsurface : 0.0;
    vec3 albedo = surface.base_color * ((1.0 - direct) * (1.0 - behind));
    bsdf.transmitted = surface.transmitted_color * surface.base_color * (dielectric * direct);
    bsdf.translucent = surface.translucent_color * (dielectric * (1.0 - direct) * behind);
    bsdf.diffused = albedo * (dielectric * spread);
    bsdf.diffuse = albedo * (dielectric * (1.0 - spread) / PI);
    return albedo * (1.0 - spread);
}

void prepare_highlight(inout Bsdf bsdf, Surface surface, vec3 albedo, bool integrate) {
    // Columns are head on and grazing.
    mat2x3 dielectric = mat2x3(vec3(DIELECTRIC_F0), vec3(1.0)), metal = mat2x3(surface.base_color, vec3(1.0));
    if (SPECULAR_COLOR || bsdf.is_blinn_phong) {
        dielectric = mat2x3(surface.specular, vec3(SPECULAR_COLOR ? surface.specular_weight : 1.0));
    }
    bsdf.passed = OWN_FRESNEL ? 1.0 - vec2(largest(dielectric[0]), dielectric[1].x) : vec2(1.0 - DIELECTRIC_F0, 0.0);
    // The film's colour is taken at the view's angle to the surface, once for all lights.
    if (IRIDESCENCE && surface.iridescence > 0.0 && surface.film_thickness > 0.0) {
        vec3 on_dielectric = film_fresnel(surface.film_ior, surface.film_thickness, dielectric[0], bsdf.n_dot_v);
        vec3 on_metal = film_fresnel(surface.film_ior, surface.film_thickness, metal[0], bsdf.n_dot_v);
        bsdf.passed = mix(bsdf.passed, vec2(1.0 - largest(on_dielectric)), surface.iridescence);
        dielectric += (mat2x3(on_dielectric, on_dielectric) - dielectric) * surface.iridescence;
        metal += (mat2x3(on_metal, on_metal) - metal) * surface.iridescence;
    }
    bsdf.f0 = mix(dielectric[0], metal[0], surface.metallic);
    bsdf.f90 = OWN_FRESNEL ? mix(dielectric[1], metal[1], surface.metallic) : vec3(1.0);

    vec2 fgd = integrate || MULTIPLE_SCATTERING ? table_entry(bsdf.roughness, bsdf.n_dot_v).xy : vec2(1.0, 0.0);
    if (STACK_LIT && (integrate || MULTIPLE_SCATTERING)) {
        fgd = mix(fgd, table_entry(surface.second_roughness, bsdf.n_dot_v).xy, surface.second_share);
    }
    bsdf.diffuse_albedo = IS_DISNEY && integrate
        ? textureLod(fgd_table, table_uv(bsdf.roughness, bsdf.n_dot_v), 0.0).w
        : 1.0;
    fgd = bsdf.is_blinn_phong ? vec2(1.0, 0.0) : fgd;
    bsdf.reflectance = bsdf.f0 * fgd.x + bsdf.f90 * fgd.y;
    // Rebounds are not linear in f0, so the dielectric's and the metal's are found apart and then mixed.
    float lost = max(1.0 - fgd.x - fgd.y, 0.0);
    vec3 again = rebounds(dielectric[0], dielectric[1], fgd, lost);
    bsdf.through = max(1.0 - largest(dielectric * fgd + again), 0.0);
    bsdf.lobe_through = dot(bsdf.passed, fgd);
    bsdf.scattered = mix(
        again + albedo * (bsdf.through * bsdf.diffuse_albedo), rebounds(metal[0], metal[1], fgd, lost),
        surface.metallic);
    vec3 twice = mix(dielectric[0] * dielectric[0], metal[0] * metal[0], surface.metallic) / max(bsdf.f0, 1e-6);
    bsdf.gain = MULTIPLE_SCATTERING ? 1.0 + twice * (lost / (1.0 - lost)) : vec3(1.0);
}

void prepare_layers(inout Bsdf bsdf, Surface surface, bool integrate) {
    bsdf.coat = CLEAR_COAT ? coat_fresnel(surface, bsdf.to_eye) : 0.0;
    bsdf.beneath = 1.0 - bsdf.coat;
    if (CLEAR_COAT) {
        bsdf.coat_normal = surface.coat_normal;
        bsdf.coat_roughness = surface.coat_roughness;
        vec3 fgd = integrate ? table_entry(surface.coat_roughness, abs(dot(surface.coat_normal, bsdf.to_eye)))
                             : vec3(0.0);
        bsdf.coat_albedo = fgd.x + fgd.y;
        bsdf.coat_tint = vec4(surface.coat_color, surface.coat);
        bsdf.diffused *= coat_passes(bsdf, bsdf.to_eye);
    }
    bsdf.second_roughness = surface.second_roughness;
    bsdf.second_share = surface.second_share;
    if (SHEEN) {
        float roughness = max(surface.sheen_roughness, MIN_SHEEN_ROUGHNESS);
        bsdf.sheen_alpha = roughness * roughness;
        bsdf.sheen_lambda = sheen_lambda(bsdf.n_dot_v, bsdf.sheen_alpha);
        bsdf.sheen_albedo = table_entry(roughness, bsdf.n_dot_v).z;
        // The fit reflects more than it receives at the most grazing angles.
        bsdf.sheen = surface.sheen * (bsdf.beneath / max(bsdf.sheen_albedo, 1.0));
        bsdf.beneath -= largest(bsdf.sheen) * bsdf.sheen_albedo;
    }
}

// For even light, its highlights count as one that is wide.
void prepare_hair(inout Bsdf bsdf, Surface surface) {
    bsdf.fibre = prepare_fibre(surface, bsdf.to_eye);
    bsdf.roughness = max(surface.roughness, 0.7);
    bsdf.reflectance = bsdf.fibre.reflected + bsdf.fibre.returned;
    bsdf.scattered = bsdf.fibre.scattered;
    bsdf.translucent = bsdf.fibre.passed;
    bsdf.through = 1.0;
}

// `integrate` asks for what comes from the FGD table, which costs a fetch.
Bsdf prepare_bsdf(Surface surface, vec3 to_eye, bool integrate) {
    Bsdf bsdf;
    bsdf.normal = surface.normal;
    bsdf.to_eye = to_eye;
    bsdf.eta = 1.0;
    bsdf.n_dot_v = abs(dot(bsdf.normal, bsdf.to_eye));
    bsdf.is_blinn_phong = BLINN_PHONG && surface.material_class == CLASS_BLINN_PHONG;
    float alpha = alpha_of(surface.roughness);
    bsdf.shape = bsdf.is_blinn_phong ? exp2(surface.roughness * 12.0) : alpha * alpha;
    bsdf.smith_view = smith_factor(alpha * alpha, bsdf.n_dot_v);
    bsdf.roughness = bsdf.is_blinn_phong ? pow(2.0 / (bsdf.shape + 2.0), 0.25) : surface.roughness;
    if (ANISOTROPY) {
        bsdf.tangent = square_to(bsdf.normal, surface.tangent);
        bsdf.alphas = vec2(mix(alpha, 1.0, surface.anisotropy * surface.anisotropy), alpha);
        bsdf.smith_view = length(
            bsdf.to_eye * mat3(bsdf.tangent, cross(bsdf.normal, bsdf.tangent), bsdf.normal) * vec3(bsdf.alphas, 1.0));
        bsdf.roughness = surface.anisotropy > 0.0 ? pow(0.5 * dot(bsdf.alphas, bsdf.alphas), 0.25) : bsdf.roughness;
    }
    prepare_highlight(bsdf, surface, prepare_body(bsdf, surface), integrate);
    prepare_layers(bsdf, surface, integrate);
    if (IS_HAIR) {
        prepare_hair(bsdf, surface);
    }
    return bsdf;
}

Bsdf prepare_bsdf(Surface surface, bool integrate) {
    return prepare_bsdf(surface, toward_eye(surface.position), integrate);
}

// Schlick's weight, for the cosine on the eye's side. It goes by the angle on the thinner side.
float fresnel_weight(Bsdf bsdf, float cosine) {
    bool is_inside = REFRACTS && bsdf.eta < 1.0;
    return fifth_power(
        1.0 - (is_inside ? sqrt(max(1.0 - (1.0 - cosine * cosine) / (bsdf.eta * bsdf.eta), 0.0)) : cosine));
}

// The direction that the eye's ray would be reflected in by the microfacet that sends it on to one behind the surface;
// and the solid angle round that, for each round this (Walter, Marschner, Li and Torrance, 2007).
vec3 reflected_twin(Bsdf bsdf, vec3 behind, out float spread) {
    spread = 1.0;
    if (!REFRACTS || bsdf.eta == 1.0) {
        return reflect(behind, bsdf.normal);
    }
    vec3 sum = (bsdf.to_eye + behind * bsdf.eta) * sign(1.0 - bsdf.eta), facet = normalize(sum);
    float toward = dot(facet, bsdf.to_eye), away = -dot(facet, behind);
    spread = 4.0 * max(toward, 0.0) * max(away, 0.0) * bsdf.eta * bsdf.eta / dot(sum, sum);
    return reflect(-bsdf.to_eye, facet);
}

// The share of light that reaches the body, where `w` is Schlick's weight.
float passed_share(Bsdf bsdf, float w) {
    return OWN_FRESNEL ? mix(bsdf.passed.x, bsdf.passed.y, w) : bsdf.passed.x * (1.0 - w);
}

float coat_lobe(Bsdf bsdf, vec3 to_light) {
    float a2 = alpha_of(bsdf.coat_roughness) * alpha_of(bsdf.coat_roughness);
    float n_dot_v = abs(dot(bsdf.coat_normal, bsdf.to_eye));
    float n_dot_h = dot(bsdf.coat_normal, unit_or(to_light + bsdf.to_eye, vec3(0.0)));
    return ggx(a2, n_dot_h, max(dot(bsdf.coat_normal, to_light), 0.0), n_dot_v, smith_factor(a2, n_dot_v));
}

// The radiance toward the eye from a light that brings `lux` along a unit vector toward it.
Reflected reflect_light(Bsdf bsdf, vec3 to_light, vec3 lux) {
    if (MEDIUM) {
        return Reflected(lux * henyey_greenstein(bsdf.anisotropy, -dot(to_light, bsdf.to_eye)), vec3(0.0));
    }
    if (IS_HAIR) {
        vec3 scattered = bsdf.fibre.scattered * (max(dot(bsdf.normal, to_light), 0.0) / PI);
        return Reflected((fibre_lobes(bsdf.fibre, bsdf.to_eye, to_light) + scattered) * lux, vec3(0.0));
    }
    float facing = dot(bsdf.normal, to_light), n_dot_l = LIT_FROM_BEHIND ? abs(facing) : max(facing, 0.0);
    bool is_behind = LIT_FROM_BEHIND && facing < 0.0;
    float spread = 1.0;
    vec3 in_front = is_behind ? reflected_twin(bsdf, to_light, spread) : to_light, halfway = in_front + bsdf.to_eye;
    float length_squared = max(dot(halfway, halfway), 1e-12);
    float inverse_length = inversesqrt(length_squared);
    float n_dot_h = dot(bsdf.normal, halfway) * inverse_length;
    if (BLINN_PHONG && bsdf.is_blinn_phong) {
        float lobe = (bsdf.shape + 8.0) / (8.0 * PI) * pow(clamp(n_dot_h, 1e-6, 1.0), bsdf.shape);
        return Reflected((bsdf.diffuse + bsdf.f0 * lobe) * max(facing, 0.0) * lux, vec3(0.0));
    }

    float specular = ggx(bsdf.shape, n_dot_h, n_dot_l, bsdf.n_dot_v, bsdf.smith_view);
    if (ANISOTROPY) {
        mat3 axes = mat3(bsdf.tangent, cross(bsdf.normal, bsdf.tangent), bsdf.normal);
        specular = anisotropic_ggx(
            bsdf.alphas, halfway * axes * inverse_length, vec3((in_front * axes).xy, n_dot_l), bsdf.n_dot_v,
            bsdf.smith_view);
    }
    if (STACK_LIT) {
        float a2 = alpha_of(bsdf.second_roughness) * alpha_of(bsdf.second_roughness);
        specular = mix(
            specular, ggx(a2, n_dot_h, n_dot_l, bsdf.n_dot_v, smith_factor(a2, bsdf.n_dot_v)), bsdf.second_share);
    }
    // V.H is half the length of L + V. Both Fresnel terms are linear in w, so mixing them mixes their ends.
    float v_dot_h = 0.5 * length_squared * inverse_length, w = fresnel_weight(bsdf, v_dot_h);
    float passed = passed_share(bsdf, w);
    vec3 highlight = (bsdf.f0 * ((1.0 - w) * specular) + bsdf.f90 * (w * specular)) * bsdf.gain;
    float entering = passed * n_dot_l
        * (IS_DISNEY ? disney_diffuse(bsdf.roughness, n_dot_l, bsdf.n_dot_v, v_dot_h) : 1.0);
    vec3 sum = bsdf.diffuse * entering + highlight;
    if (is_behind) {
        sum = (bsdf.translucent * (n_dot_l / PI) + bsdf.transmitted * (specular * spread)) * passed;
    }
    sum *= coat_passes(bsdf, to_light) * bsdf.beneath;
    if (SHEEN && !is_behind) {
        sum += bsdf.sheen * sheen_lobe(bsdf.sheen_alpha, n_dot_h, n_dot_l, bsdf.n_dot_v, bsdf.sheen_lambda);
    }
    sum = CLEAR_COAT ? sum + bsdf.coat * coat_lobe(bsdf, to_light) : sum;
    return Reflected(sum * lux, SPLIT_DIFFUSE && !is_behind ? lux * (entering / PI) : vec3(0.0));
}

#endif
