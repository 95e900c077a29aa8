// What is seen through glass: the colour pyramid, shifted and blurred.
#ifndef TRANSPARENT_BEND
#define TRANSPARENT_BEND
#include "environment/blurred.glsl"
#include "lib/view.glsl"

layout(constant_id = 114) const bool DISPERSION = false;

// In pixels. Red, green and blue each have a shift.
struct Bend {
    mat3x2 shifts;
    float blur;
};

vec4 seen_through(sampler2D pyramid, vec2 pixel, Bend bend) {
    vec4 seen = sample_blurred(pyramid, (pixel + bend.shifts[1]) / vec2(view.size), bend.blur);
    if (DISPERSION) {
        seen.r = sample_blurred(pyramid, (pixel + bend.shifts[0]) / vec2(view.size), bend.blur).r;
        seen.b = sample_blurred(pyramid, (pixel + bend.shifts[2]) / vec2(view.size), bend.blur).b;
    }
    return seen;
}

#endif
