// Hair, as Marschner, Jensen, Cammarano, Worley and Hanrahan (2003) split it: light that a fibre reflects (R), that
// goes through it (TT), and that comes back from its far side (TRT). Each is a share, times a lobe along the fibre,
// times one round it. The lobes are normalised and the shares add up to at most one, so no light is gained.
#ifndef MATERIAL_HAIR
#define MATERIAL_HAIR
#include "lib/surface.glsl"
#include "lib/view.glsl"

// For keratin's index of 1.55.
const float HAIR_F0 = 0.0465;

struct Fibre {
    vec3 along;
    // The view's angle out of the plane that is square to the fibre, after each highlight's shift; and their variances.
    vec2 angles, variances;
    float unshifted;
    float reflected;
    vec3 returned, passed;
    // Light that other fibres send back, which is taken as diffuse.
    vec3 scattered;
};

// The shares are for a ray through the fibre's axis (Chiang, Bitterli, Tappan and Burley, 2016).
Fibre prepare_fibre(Surface surface, vec3 to_eye) {
    vec3 along = square_to(surface.normal, surface.tangent), color = surface.base_color;
    float angle = asin(clamp(dot(along, to_eye), -1.0, 1.0));
    float fresnel = mix(HAIR_F0, 1.0, fifth_power(max(1.0 - cos(angle), 0.0)));
    vec2 widths = max(
        vec2(surface.roughness, surface.second_roughness) * vec2(surface.roughness, surface.second_roughness), 0.03);
    vec3 through = color * ((1.0 - fresnel) * (1.0 - fresnel));
    vec3 returned = through * color * fresnel / max(1.0 - color * fresnel, 1e-4);
    return Fibre(
        along, angle + surface.hair_shifts, widths * widths, angle, fresnel, returned, through * surface.second_share,
        through * (1.0 - surface.second_share));
}

// The modified Bessel function of order 0, times exp(-x) (Abramowitz and Stegun, 9.8.1 and 9.8.2).
float scaled_bessel(float x) {
    float t = x * x / 14.0625, u = 3.75 / max(x, 3.75);
    float near = 1.0
        + t * (3.5156229 + t * (3.0899424 + t * (1.2067492 + t * (0.2659732 + t * (0.0360768 + t * 0.0045813)))));
    float far = 0.39894228
        + u
            * (0.01328592
               + u
                   * (0.00225319
                      + u
                          * (-0.00157565
                             + u
                                 * (0.00916281
                                    + u * (-0.02057706 + u * (0.02635537 + u * (-0.01647633 + u * 0.00392377)))))));
    return x < 3.75 ? near * exp(-x) : far * inversesqrt(x);
}

// d'Eon, Francois, Hill, Letteri and Aubry (2011).
float along_fibre(float variance, float view_angle, float sine, float cosine) {
    float product = cosine * abs(cos(view_angle));
    return scaled_bessel(product / variance) * exp((product - sine * sin(view_angle) - 1.0) / variance)
        / (variance * (1.0 - exp(-2.0 / variance)));
}

// The radiance for each lux, but for the diffuse part.
vec3 fibre_lobes(Fibre fibre, vec3 to_eye, vec3 to_light) {
    float sine = clamp(dot(fibre.along, to_light), -1.0, 1.0), cosine = sqrt(1.0 - sine * sine);
    float around = clamp(
        (dot(to_eye, to_light) - sine * sin(fibre.unshifted)) / max(cosine * cos(fibre.unshifted), 1e-6), -1.0, 1.0);
    float backward = 0.25 * sqrt(0.5 + 0.5 * around), forward = pow(max(1.0 - around, 1e-6), 4.0) * (4.0 / (35.0 * PI));
    vec3 sum = vec3(fibre.reflected * along_fibre(fibre.variances.x, fibre.angles.x, sine, cosine));
    sum += fibre.returned * along_fibre(fibre.variances.y, fibre.angles.y, sine, cosine);
    float passing_angle = 1.5 * fibre.unshifted - 0.5 * fibre.angles.x;
    return sum * backward + fibre.passed * (along_fibre(fibre.variances.x, passing_angle, sine, cosine) * forward);
}

#endif
