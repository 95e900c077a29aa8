// What the passes of a round of traced shadows share.
#ifndef SHADOW_ROUND
#define SHADOW_ROUND
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant, scalar) uniform Push { Round round; };

layout(constant_id = 0) const uint RAYS = 2;
// Whether a debug view wants `RayNotes.work`.
layout(constant_id = 1) const bool TALLIES_WORK = false;

// A band has three images:
//   wholes   its traced light as if nothing were in the way, and the summed squares of what single rays leave to chance,
//            whose sign bit is set where the listed lights are sampled and so left out
//   lits     the light that has arrived, and the rays that are still waiting
//   chosen   for each ray in turn, the radiance that it stands for and its light's item

// Added to the rays that are waiting if the next ray is part of the way along.
const uint RESUMES = 256;

uvec2 band_pixel() {
    return gl_GlobalInvocationID.xy + uvec2(0, round.first_row);
}

ivec2 band_texel(uint ray) {
    return ivec2(gl_GlobalInvocationID.xy + uvec2(0, ray * round.rows));
}

uint band_place() {
    return gl_GlobalInvocationID.y * view.size.x + gl_GlobalInvocationID.x;
}

uint tile_of(uvec2 pixel) {
    return pixel.y / 8 * ((view.size.x + 7) / 8) + pixel.x / 8;
}

// A light's bit in `TileSights`.
uint sight_bit(uint casting) {
    return (casting & CASTING_SLOT) * 0x9e3779b9u >> 25;
}

#endif
