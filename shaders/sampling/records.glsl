// What the passes of a round of sampling hand each other. A band has three images, each a stack of layers of 16 bytes:
//
//   samples  two layers for what needs no ray, then two for each ray. The first has the diffuse light and its source
//            plus 1, negated if the specular light is certain. The second has that, and `LightSample.brightness`.
//   rays     a layer for each ray, in which each pass leaves its result for the next: the BVH sample's 1 / pmf; then
//   the
//            point on an emissive triangle; then the transmittance. Alpha is the source plus 1, or 0 for no ray.
//   means    over the rounds: diffuse light, then specular, each with the variance of its mean. After only one round,
//            the specular variance is -1 if that light is certain.
#ifndef SAMPLING_RECORDS
#define SAMPLING_RECORDS
#include "ray/round.glsl"
#include "denoise/surface_key.glsl"

// The share of some light that must come from cached point lights, which have no variance, for it to count as certain.
const float CERTAIN = 0.95;

// In place of a tile's arrival rate, once a still needs no more rounds there.
const uint SETTLED = NONE - 1;

#endif
