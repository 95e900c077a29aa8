#version 460
// Samples the light BVH for one of a pixel's samples. Shading there too would take too many registers.
#include "sampling/pixel.glsl"

layout(rgba32f) writeonly uniform image2D rays;

void main() {
    Surface surface;
    Bsdf bsdf;
    Sampler it;
    if (is_in_round(band_pixel()) && start_pixel(band_pixel(), surface, bsdf, it)) {
        BvhSample pick = pick_source(it, gl_GlobalInvocationID.z);
        imageStore(rays, band_texel(gl_GlobalInvocationID.z), vec4(pick.inverse_pdf, 0.0, 0.0, pick.source + 1));
    }
}
