// Where a ray that glass has bent leaves it, and how widely it has spread.
#ifndef TRANSPARENT_REFRACTION
#define TRANSPARENT_REFRACTION
#include "lib/surface.glsl"
#include "transparent/bend.glsl"

uniform texture2D opaque_depth;

float opaque_distance(vec2 pixel) {
    return linear_depth(texelFetch(opaque_depth, clamp(ivec2(pixel), ivec2(0), ivec2(view.size) - 1), 0).x);
}

vec2 shift_through(Surface surface, float ior) {
    vec3 exit = surface.position
        + refract(-toward_eye(surface.position), surface.normal, 1.0 / ior) * surface.thickness;
    vec2 pixel = pixel_of(vec3(exit.xy, min(exit.z, -view.near)));
    // What stands in front of the glass cannot be seen through it.
    bool goes_straight = surface.thickness == 0.0 || opaque_distance(pixel) < -surface.position.z;
    return goes_straight ? vec2(0.0) : pixel - pixel_of(surface.position);
}

// `dispersion` is 20 over the Abbe number.
Bend bend_through(Surface surface, float ior, float dispersion) {
    vec2 green = shift_through(surface, ior);
    // A facet bends light by its slope times ior - 1.
    Bend bend = Bend(
        mat3x2(green, green, green),
        0.5 * surface.roughness * surface.roughness * min(ior - 1.0, 1.0) * float(view.size.y));
    if (DISPERSION) {
        float half_spread = (ior - 1.0) * dispersion / 40.0;
        bend.shifts[0] = shift_through(surface, max(ior - half_spread, 1.0));
        bend.shifts[2] = shift_through(surface, ior + half_spread);
    }
    return bend;
}

#endif
