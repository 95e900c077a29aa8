#version 460
// Runs sampling/ris.glsl for each of a pixel's samples.
#include "sampling/pixel.glsl"

layout(rgba32f) writeonly uniform image2D samples;
layout(rgba32f) uniform image2D rays;

void write_sample(uint place, LightSample drawn) {
    float source = drawn.source == NONE ? 1.0 : float(drawn.source + 1);
    imageStore(
        samples, band_texel(2 * place),
        vec4(drawn.entering, drawn.certain > CERTAIN * brightness_of(drawn.radiance) ? -source : source));
    imageStore(samples, band_texel(2 * place + 1), vec4(drawn.radiance, drawn.brightness));
}

void main() {
    if (!is_in_round(band_pixel())) {
        return;
    }
    Surface surface;
    Bsdf bsdf;
    Sampler it;
    bool is_sampled = start_pixel(band_pixel(), surface, bsdf, it);
    uint number = 0;
    for (; is_sampled && number < RAYS; ++number) {
        vec4 picked = imageLoad(rays, band_texel(number));
        LightSample drawn = resample_lights(it, surface, bsdf, number, BvhSample(uint(picked.w) - 1, picked.x));
        drawn.entering *= float(!bsdf.is_blinn_phong);
        if (HAS_TRACER) {
            write_sample(number + 1, drawn);
            imageStore(rays, band_texel(number), vec4(drawn.point, drawn.source + 1));
        }
    }
    for (; HAS_TRACER && number < RAYS; ++number) {
        write_sample(number + 1, NO_SAMPLE);
        imageStore(rays, band_texel(number), vec4(0.0));
    }
    LightSample unshadowed = load_sample(UNSHADOWED);
    unshadowed.entering *= float(!bsdf.is_blinn_phong);
    write_sample(0, unshadowed);
}
