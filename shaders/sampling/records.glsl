// What the passes of a round of sampling share. A band has three images, each a stack of layers:
//
//   samples   two for what needs no ray, then two for each ray: the light that enters and its source plus 1, which is
//             negative if the rest is certain; then the rest of the light and the source's own brightness, which is
//             negative unless it is a fair pick of the tree's
//   rays      one for each ray, in which each pass leaves its result for the next: how many the tree's pick stands for;
//             then where a triangle's light is from; then the share that passed. Alpha is the source plus 1, or 0.
//   means     over the rounds: the light that enters, then the rest, each with the square of its standard error. After
//             one round, that is negative if the rest is certain.
#ifndef SAMPLING_RECORDS
#define SAMPLING_RECORDS
#include "shadow/round.glsl"
#include "shadow/surface_key.glsl"

// The share of some light that must owe nothing to chance for it to count as certain.
const float CERTAIN = 0.95;

// In place of a tile's trust, once a still needs no more rounds there.
const uint SETTLED = NONE - 1;

#endif
