// A pixel of the G-buffer, ready to be sampled.
#ifndef SAMPLING_PIXEL
#define SAMPLING_PIXEL
#define HAS_LIGHT_CACHE
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "lib/previous.glsl"
#include "sampling/records.glsl"

TEXELS(TileCacheBlock, tile_caches);

// The tile whose light cache the pixel uses.
uint cache_tile;

uvec4 light_cache(uint part) {
    return READ_TEXEL(tile_caches, 2 * cache_tile + part);
}

bool is_in_round(uvec2 pixel) {
    return all(lessThan(pixel, view.size))
        && (round.number == 0 || READ_TEXEL(tile_caches, 2 * tile_of(pixel) + 1).w != SETTLED);
}

// Looking aside lets what one tile finds spread to the next, and hides their edges.
uint reprojected_tile(vec3 position, uint bits) {
    vec2 aside = (vec2(bits & 255u, bits >> 8 & 255u) / 255.0 - 0.5) * 8.0;
    vec2 before = previous_uv(previous.from_view * vec4(position, 1.0)) * vec2(view.size) + aside;
    return tile_of(uvec2(clamp(before, vec2(0.0), vec2(view.size - 1))));
}

// Returns whether it has anything to sample.
bool start_pixel(uvec2 pixel, out Surface surface, out Bsdf bsdf, out Sampler it) {
    surface = read_gbuffer(ivec2(pixel));
    bool takes_lights = is_deferred(surface.material_class) && samples_lights_of(list_at(pixel, -surface.position.z));
    // All the light that enters is kept apart, so that the filter does not blur the surface's colour.
    surface.subsurface = 1.0;
    bsdf = bsdf_of(surface);
    bsdf.diffuse = bsdf.is_blinn_phong ? bsdf.diffused / PI : bsdf.diffuse;
    it = start_sampling(surface, bsdf, pixel, takes_lights, tracing.seed + round.number, RAYS);
    cache_tile = reprojected_tile(surface.position, scramble(it.seed + it.round));
    return takes_lights || (SAMPLED_TRIANGLES && is_deferred(surface.material_class));
}

#endif
