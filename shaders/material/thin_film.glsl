// The colour that a thin film reflects (Belcour and Barla, 2017), with the short cuts of KHR_materials_iridescence.
//
// Light that crosses the film m times more is a wave in wavelength. The eye's three responses are fitted by
// Gaussians, so each wave's colour is a Gaussian's Fourier transform.
#ifndef MATERIAL_THIN_FILM
#define MATERIAL_THIN_FILM
#include "lib/surface.glsl"
#include "lib/view.glsl"

const mat3 RGB_FROM_XYZ = mat3(
    3.2404542, -0.9692660, 0.0556434, -1.5371385, 1.8760108, -0.2040259, -0.4985314, 0.0415560, 1.0572252);

// X, Y, Z and X's second peak, with wavenumbers counted in waves a nanometre.
const vec4 RESPONSE_CENTER = vec4(1.6810e-3, 1.7953e-3, 2.2084e-3, 2.2399e-3);
const vec4 RESPONSE_VARIANCE = vec4(4.3278e-9, 9.3046e-9, 6.6121e-9, 4.5282e-9);
const vec4 RESPONSE_AREA = vec4(5.4856e-4, 4.4201e-4, 5.2481e-4, 9.7470e-5) * sqrt(2.0 * PI * RESPONSE_VARIANCE)
    / 1.0685e-7;

vec3 wave_color(float nanometres, vec3 shift) {
    float phase = 2.0 * PI * nanometres;
    vec4 peaks = RESPONSE_AREA * cos(RESPONSE_CENTER * phase + shift.xyzx) * exp(-phase * phase * RESPONSE_VARIANCE);
    return RGB_FROM_XYZ * (peaks.xyz + vec3(peaks.w, 0.0, 0.0));
}

vec3 interface_reflectance(vec3 inner_ior, float outer_ior, float cosine) {
    vec3 amplitude = (inner_ior - outer_ior) / (inner_ior + outer_ior);
    return mix(amplitude * amplitude, vec3(1.0), fifth_power(1.0 - cosine));
}

// `ior` is at least 1, so light always enters the film.
vec3 film_fresnel(float ior, float nanometres, vec3 base_f0, float cosine) {
    float inner_cosine = sqrt(max(1.0 - (1.0 - cosine * cosine) / (ior * ior), 0.0));
    vec3 root = sqrt(min(base_f0 + 1e-4, 0.9999)), base_ior = (1.0 + root) / (1.0 - root);
    vec3 top = interface_reflectance(vec3(ior), 1.0, cosine);
    vec3 bottom = interface_reflectance(base_ior, ior, inner_cosine);
    vec3 round_trip = clamp(top * bottom, 1e-5, 0.9999);
    vec3 returned = (1.0 - top) * (1.0 - top) * bottom / (1.0 - round_trip);
    vec3 shift = PI * (1.0 + vec3(lessThan(base_ior, vec3(ior))));
    vec3 amplitude = 2.0 * (returned - 1.0 + top) * sqrt(round_trip);
    float path = 2.0 * ior * nanometres * inner_cosine;
    vec3 waves = wave_color(path, shift) + sqrt(round_trip) * wave_color(2.0 * path, 2.0 * shift);
    return clamp(top + returned + amplitude * waves, 0.0, 1.0);
}

#endif
