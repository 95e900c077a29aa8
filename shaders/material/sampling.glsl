// Samples lib/bsdf.glsl: `sample_bsdf` draws a direction, `bsdf_pdf` is its density, and `reflect_light` its value.
//
// One lobe is chosen by its share of the light and gives the direction, and the pdf is the mix of them all. GGX is
// sampled by its visible normals. The density of that is the lobe's own formula with a cosine of 1 at the light, so the
// two round alike however sharp the peak is.
#ifndef MATERIAL_SAMPLING
#define MATERIAL_SAMPLING
#include "environment/ggx_sampling.glsl"
#include "lib/bsdf.glsl"

// The probability of each way to sample. `spread` is a cosine lobe in front, and `behind` one behind.
struct Lobes {
    float spread, behind, highlight, second, coat, through;
};

float mean_channel(vec3 color) {
    return dot(color, vec3(1.0 / 3.0));
}

// glTF's formulas lose or gain some light. This gives each layer the share that even light has by the FGD table, so
// that a white surface returns all that reaches it.
void conserve_energy(inout Bsdf bsdf) {
    if (bsdf.is_blinn_phong || IS_HAIR || bsdf.eta != 1.0) {
        return;
    }
    vec3 rebounding = bsdf.scattered - bsdf.diffuse * (PI * bsdf.through * bsdf.diffuse_albedo);
    bsdf.gain = 1.0 + max(rebounding, 0.0) / max(bsdf.reflectance, 1e-6);
    bsdf.passed = vec2(bsdf.through);
    if (TRANSMISSION) {
        bsdf.transmitted /= dot(table_entry(bsdf.roughness, bsdf.n_dot_v).xy, vec2(1.0));
    }
    if (CLEAR_COAT) {
        bsdf.coat /= max(bsdf.coat_albedo, 0.1);
    }
}

Lobes lobes_of(Bsdf bsdf) {
    if (IS_HAIR) {
        return Lobes(0.5, 0.5, 0.0, 0.0, 0.0, 0.0);
    }
    float w = fresnel_weight(bsdf, bsdf.n_dot_v), passed = bsdf.is_blinn_phong ? 1.0 : passed_share(bsdf, w);
    // Facets of a rough surface pass some light even where the whole would reflect it all.
    passed = max(passed, 0.02 + 0.3 * bsdf.roughness) * bsdf.beneath;
    vec3 reflected = bsdf.eta != 1.0 ? mix(bsdf.f0, bsdf.f90, w) : bsdf.reflectance * bsdf.gain;
    // A faint highlight still shows bright things, so it gets more than its share.
    float highlight = mean_channel(reflected) * bsdf.beneath * 2.0, second = STACK_LIT ? bsdf.second_share : 0.0;
    Lobes it = Lobes(
        mean_channel(bsdf.diffuse) * PI * passed + (SHEEN ? largest(bsdf.sheen) * bsdf.sheen_albedo : 0.0),
        TRANSLUCENCY ? mean_channel(bsdf.translucent) * passed : 0.0, highlight * (1.0 - second), highlight * second,
        CLEAR_COAT ? bsdf.coat * 2.0 : 0.0, TRANSMISSION ? mean_channel(bsdf.transmitted) * passed : 0.0);
    // Lobes that are only like GGX have tails that it would miss.
    it.spread += bsdf.is_blinn_phong || (STACK_LIT && second > 0.0) ? 0.1 * highlight : 0.0;
    float scale = 1.0 / max(it.spread + it.behind + it.highlight + it.second + it.coat + it.through, 1e-20);
    return Lobes(
        it.spread * scale, it.behind * scale, it.highlight * scale, it.second * scale, it.coat * scale,
        it.through * scale);
}

mat3 frame_round(vec3 normal, vec3 tangent) {
    tangent = square_to(normal, tangent);
    return mat3(tangent, cross(normal, tangent), normal);
}

vec3 on_cone(float cosine, float turn) {
    return vec3(vec2(cos(2.0 * PI * turn), sin(2.0 * PI * turn)) * sqrt(max(1.0 - cosine * cosine, 0.0)), cosine);
}

// A unit vector toward the light, or zero if the sample is lost. The choice of lobe leaves `random` stratified.
vec3 sample_bsdf(Bsdf bsdf, Lobes lobes, vec2 random) {
    if (MEDIUM) {
        float g = bsdf.anisotropy, ratio = (1.0 - g * g) / (1.0 - g + 2.0 * g * random.x);
        float cosine = abs(g) < 1e-3 ? 2.0 * random.x - 1.0 : (1.0 + g * g - ratio * ratio) / (2.0 * g);
        return frame_round(-bsdf.to_eye, vec3(0.0)) * on_cone(cosine, random.y);
    }
    if (IS_HAIR) {
        return on_cone(2.0 * random.x - 1.0, random.y);
    }
    // The lobes lie end to end along the first number.
    float behind = lobes.spread, highlight = behind + lobes.behind, second = highlight + lobes.highlight;
    float coat = second + lobes.second, through = coat + lobes.coat, end = through + lobes.through;
    float point = random.x * end;
    vec2 span = point < behind ? vec2(0.0, behind)
        : point < highlight    ? vec2(behind, highlight)
        : point < second       ? vec2(highlight, second)
        : point < coat         ? vec2(second, coat)
        : point < through      ? vec2(coat, through)
                               : vec2(through, end);
    random.x = clamp((point - span.x) / max(span.y - span.x, 1e-20), 0.0, 0.999999);
    bool on_coat = CLEAR_COAT && point >= coat && point < through, goes_through = TRANSMISSION && point >= through;
    mat3 frame = frame_round(on_coat ? bsdf.coat_normal : bsdf.normal, ANISOTROPY ? bsdf.tangent : vec3(0.0));
    if (point < highlight) {
        return frame * on_cone(sqrt(1.0 - random.x) * (point < behind ? 1.0 : -1.0), random.y);
    }
    vec2 alphas = on_coat                              ? vec2(alpha_of(bsdf.coat_roughness))
        : STACK_LIT && point >= second && point < coat ? vec2(alpha_of(bsdf.second_roughness))
        : ANISOTROPY && !bsdf.is_blinn_phong           ? bsdf.alphas
                                                       : vec2(alpha_of(bsdf.roughness));
    vec3 to_eye = bsdf.to_eye * frame, facet = visible_normal(to_eye, alphas, random);
    vec3 direction = reflect(-to_eye, facet);
    if (goes_through) {
        direction = bsdf.eta == 1.0 ? vec3(direction.xy, -direction.z) : refract(-to_eye, facet, 1.0 / bsdf.eta);
    }
    return (goes_through ? direction.z < 0.0 : direction.z > 0.0) ? normalize(frame * direction) : vec3(0.0);
}

float round_lobe_pdf(float roughness, float n_dot_h, float n_dot_v) {
    float a2 = alpha_of(roughness) * alpha_of(roughness);
    return ggx(a2, n_dot_h, 1.0, n_dot_v, smith_factor(a2, n_dot_v));
}

// For each steradian.
float bsdf_pdf(Bsdf bsdf, Lobes lobes, vec3 to_light) {
    if (MEDIUM) {
        return henyey_greenstein(bsdf.anisotropy, -dot(to_light, bsdf.to_eye));
    }
    if (IS_HAIR) {
        return 0.25 / PI;
    }
    float facing = dot(bsdf.normal, to_light), spread = 1.0;
    bool is_behind = facing < 0.0;
    vec3 halfway = (LIT_FROM_BEHIND && is_behind ? reflected_twin(bsdf, to_light, spread) : to_light) + bsdf.to_eye;
    float inverse_length = inversesqrt(max(dot(halfway, halfway), 1e-12));
    float n_dot_h = dot(bsdf.normal, halfway) * inverse_length;
    float first = round_lobe_pdf(bsdf.roughness, n_dot_h, bsdf.n_dot_v);
    if (ANISOTROPY && !bsdf.is_blinn_phong) {
        mat3 axes = mat3(bsdf.tangent, cross(bsdf.normal, bsdf.tangent), bsdf.normal);
        first = anisotropic_ggx(
            bsdf.alphas, halfway * axes * inverse_length, vec3(0.0, 0.0, 1.0), bsdf.n_dot_v, bsdf.smith_view);
    }
    float sum = is_behind ? lobes.behind * -facing / PI + lobes.through * first * spread
                          : lobes.spread * facing / PI + lobes.highlight * first;
    if (STACK_LIT && !is_behind) {
        sum += lobes.second * round_lobe_pdf(bsdf.second_roughness, n_dot_h, bsdf.n_dot_v);
    }
    if (CLEAR_COAT && dot(bsdf.coat_normal, to_light) > 0.0) {
        float on_coat = dot(bsdf.coat_normal, unit_or(to_light + bsdf.to_eye, vec3(0.0)));
        sum += lobes.coat * round_lobe_pdf(bsdf.coat_roughness, on_coat, abs(dot(bsdf.coat_normal, bsdf.to_eye)));
    }
    return sum;
}

#endif
