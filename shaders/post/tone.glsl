// Curves from exposed radiance to a display's linear 0..1.
#ifndef POST_TONE
#define POST_TONE
#include "lib/shared.glsl"

// Khronos PBR Neutral: removes the 4% that dielectrics reflect, and compresses only the peak channel above 0.76.
vec3 neutral(vec3 radiance) {
    const float REFLECTED = 0.04, KNEE = 0.8 - REFLECTED, DESATURATION = 0.15;
    float darkest = min(radiance.r, min(radiance.g, radiance.b));
    radiance -= darkest < 2.0 * REFLECTED ? darkest - darkest * darkest / (4.0 * REFLECTED) : REFLECTED;
    float peak = max(max(radiance.r, radiance.g), max(radiance.b, KNEE));
    float compressed = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3(compressed), radiance * (compressed / peak), 1.0 / (DESATURATION * (peak - compressed) + 1.0));
}

// Stephen Hill's fit to the ACES 1 reference rendering and sRGB output transforms.
vec3 aces(vec3 radiance) {
    const mat3 INTO = mat3(0.59719, 0.07600, 0.02840, 0.35458, 0.90834, 0.13383, 0.04823, 0.01566, 0.83777);
    const mat3 BACK = mat3(1.60475, -0.10208, -0.00327, -0.53108, 1.10813, -0.07276, -0.07367, -0.00605, 1.07602);
    vec3 x = min(INTO * radiance, 1e6);
    return BACK * ((x * (x + 0.0245786) - 0.000090537) / (x * (0.983729 * x + 0.432951) + 0.238081));
}

// Troy Sobotka's AgX: primaries drawn toward white, 16.5 stops in logarithms, and a sigmoid for a display of gamma 2.2.
vec3 agx(vec3 radiance) {
    const mat3 INSET = mat3(
        0.84247906, 0.04232824, 0.04237565, 0.0784336, 0.87846864, 0.0784336, 0.07922375, 0.07916613, 0.87914297);
    const float BELOW = 10.0, ABOVE = 6.5, SLOPE = 2.0, TOE = 3.0, SHOULDER = 3.25;
    vec3 stops = clamp(log2(max(INSET * radiance, 1e-10) / 0.18), -BELOW, ABOVE);
    vec3 line = stops * (SLOPE / (BELOW + ABOVE));
    // Each side bends away from the line through middle grey by just enough to end at 0 or 1.
    bvec3 is_dark = lessThan(stops, vec3(0.0));
    vec3 power = mix(vec3(SHOULDER), vec3(TOE), is_dark);
    vec3 end = mix(vec3(ABOVE), vec3(BELOW), is_dark) * (SLOPE / (BELOW + ABOVE));
    vec3 bend = pow(vec3(2.0), power) - pow(end, -power);
    vec3 encoded = 0.5 + line * pow(1.0 + bend * pow(max(abs(line), 1e-9), power), -1.0 / power);
    return pow(max(inverse(INSET) * encoded, 1e-9), vec3(2.2));
}

vec3 tone_map(vec3 radiance, uint curve) {
    return clamp(
        curve == TONE_NEUTRAL    ? neutral(radiance)
            : curve == TONE_ACES ? aces(radiance)
            : curve == TONE_AGX  ? agx(radiance)
                                 : radiance,
        0.0, 1.0);
}

#endif
