// One round of rays over one band of the view (src/passes/bands.rs). A workgroup is an 8 px tile.
#ifndef RAY_ROUND
#define RAY_ROUND
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant, scalar) uniform Push { Round round; };

layout(constant_id = 0) const uint RAYS = 2;

uvec2 band_pixel() {
    return gl_GlobalInvocationID.xy + uvec2(0, round.first_row);
}

ivec2 band_texel(uint ray) {
    return ivec2(gl_GlobalInvocationID.xy + uvec2(0, ray * round.rows));
}

uint tile_of(uvec2 pixel) {
    return pixel.y / 8 * ((view.size.x + 7) / 8) + pixel.x / 8;
}

#endif
