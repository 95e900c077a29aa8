#version 460
// Draws a pixel's samples, and aims a ray for each.
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "lib/previous.glsl"
#include "sampling/records.glsl"

uniform utextureBuffer tile_memory;
layout(rgba32f) writeonly uniform image2D samples;
layout(rgba32f) writeonly uniform image2D rays;

void write_sample(uint place, Sample drawn) {
    float source = drawn.source == NONE ? 1.0 : float(drawn.source + 1);
    imageStore(samples, band_texel(2 * place), vec4(drawn.entering, drawn.certain > CERTAIN * brightness_of(drawn.radiance) ? -source : source));
    imageStore(samples, band_texel(2 * place + 1), vec4(drawn.radiance, drawn.brightness));
}

// Looking aside lets what one tile finds spread to the next, and hides their edges.
void read_memory(vec3 position, uint luck) {
    vec2 aside = (vec2(luck & 255u, luck >> 8 & 255u) / 255.0 - 0.5) * 8.0;
    vec2 before = previous_uv(previous.from_view * vec4(position, 1.0)) * vec2(view.size) + aside;
    int tile = int(tile_of(uvec2(clamp(before, vec2(0.0), vec2(view.size - 1)))));
    memory = uvec4[](texelFetch(tile_memory, 2 * tile), texelFetch(tile_memory, 2 * tile + 1));
}

void main() {
    uvec2 pixel = band_pixel();
    if (any(greaterThanEqual(pixel, view.size)) || (round.number > 0 && texelFetch(tile_memory, int(2 * tile_of(pixel) + 1)).w == SETTLED)) {
        return;
    }
    Surface surface = read_gbuffer(ivec2(pixel));
    bool takes_lights = is_deferred(surface.material_class) && samples_lights_of(list_at(pixel, -surface.position.z));
    bool is_sampled = takes_lights || (SAMPLED_TRIANGLES && is_deferred(surface.material_class));
    // All the light that enters is kept apart, so that the filter does not blur the surface's colour.
    surface.subsurface = 1.0;
    Bsdf bsdf = bsdf_of(surface);
    bsdf.diffuse = bsdf.is_blinn_phong ? bsdf.diffused / PI : bsdf.diffuse;
    Sampler it = start_sampling(surface, bsdf, pixel, takes_lights, tracing.seed + round.number, RAYS);
    read_memory(surface.position, scramble(it.seed + it.round));
    uint number = 0;
    for (; is_sampled && number < RAYS; ++number) {
        Sample drawn = draw_sample(it, surface, bsdf, number);
        drawn.entering *= float(!bsdf.is_blinn_phong);
        vec4 start = NO_RAY;
        if (HAS_TRACER && drawn.source != NONE) {
            float strength;
            ShadowRay ray = aim_sample(it, surface, drawn, number, strength);
            start = vec4(ray.origin, max(ray.reach, 0.0));
            imageStore(rays, band_texel(2 * number + 1), vec4(ray.direction, pack_ray_word(ray.normal, strength)));
        }
        if (HAS_TRACER) {
            write_sample(number + 1, drawn);
            imageStore(rays, band_texel(2 * number), start);
        }
    }
    for (; HAS_TRACER && number < RAYS; ++number) {
        write_sample(number + 1, NO_SAMPLE);
        imageStore(rays, band_texel(2 * number), NO_RAY);
    }
    it.unshadowed.entering *= float(!bsdf.is_blinn_phong);
    write_sample(0, it.unshadowed);
}
