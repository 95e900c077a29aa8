// What the passes of a round of sampling share. A band has three images, each a stack of layers:
//
//   samples   two for what needs no ray, then two for each ray: the light that enters and its source plus 1, which is
//             negative if the rest is certain; then the rest of the light and the source's own brightness, which is
//             negative unless it is a fair pick of the tree's
//   rays      two for each ray: its origin and reach, which become the share that passed and -1; then its direction,
//             with the surface's normal and the shadow's strength
//   means     over the rounds: the light that enters, then the rest, each with the square of its standard error. After
//             one round, that is negative if the rest is certain.
#ifndef SAMPLING_RECORDS
#define SAMPLING_RECORDS
#include "shadow/round.glsl"
#include "shadow/surface_key.glsl"

// The share of some light that must owe nothing to chance for it to count as certain.
const float CERTAIN = 0.95;

const vec4 NO_RAY = vec4(0.0, 0.0, 0.0, -1.0);

// In place of a tile's trust, once a still needs no more rounds there.
const uint SETTLED = NONE - 1;

// A normal and a strength as a whole number, which a float holds exactly.
float pack_ray_word(vec3 normal, float strength) {
    return float(pack_direction(normal, 7) | uint(strength * 511.0 + 0.5) << 14);
}

vec3 ray_normal(float word) {
    return unpack_direction(uint(word), 7);
}

float ray_strength(float word) {
    return float(uint(word) >> 14) / 511.0;
}

#endif
