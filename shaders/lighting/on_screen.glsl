// What earlier passes have traced and sampled for the surfaces in depth.
//
// Define OFF_DEPTH first for points that are never among them, which leaves these images out.
#ifndef LIGHTING_ON_SCREEN
#define LIGHTING_ON_SCREEN
#include "lighting/receiver.glsl"
#include "denoise/surface_key.glsl"

#ifdef OFF_DEPTH
const bool SCREEN_SHARES = false, SCREEN_SAMPLES = false;

vec3 share_on_screen(Surface surface, uvec2 pixel, bool of_sun) {
    return vec3(0.0);
}

mat2x4 samples_on_screen(Surface surface, uvec2 pixel) {
    return mat2x4(0.0);
}
#else
layout(constant_id = 74) const bool SCREEN_SHARES = false;
layout(constant_id = 169) const bool LIGHT_SHARES = false;
layout(constant_id = 171) const bool SUN_SHARES = false;
layout(constant_id = 94) const bool SCREEN_SAMPLES = false;
// With MSAA, a fragment's surface may be at the centre of a neighbouring pixel alone.
layout(constant_id = 75) const bool SEARCHES_PIXELS = false;

// Alpha is the surface's key.
uniform texture2D traced_shares;
uniform texture2D sun_shares;
uniform texture2D sampled_diffuse;
uniform texture2D sampled_specular;

// The pixel of a filtered image that has a surface.
ivec2 pixel_showing(texture2D image, Surface surface, uvec2 pixel) {
    ivec2 best = ivec2(pixel);
    float least = 1e30;
    for (int tap = 0; tap < (SEARCHES_PIXELS ? 9 : 0); ++tap) {
        ivec2 place = clamp(ivec2(pixel) + ivec2(tap % 3, tap / 3) - 1, ivec2(0), ivec2(view.size) - 1);
        float key = texelFetch(image, place, 0).a;
        vec3 offset = (view_position(vec2(place) + 0.5, key_depth(key)) - surface.position) / pixel_size(surface);
        float mismatch = abs(dot(offset, surface.normal)) + 0.1 * length(offset)
            + 4.0 * (1.0 - dot(key_normal(key), surface.normal));
        best = key != 0.0 && mismatch < least ? place : best;
        least = key != 0.0 ? min(least, mismatch) : least;
    }
    return best;
}

vec3 share_in(texture2D shares, Surface surface, uvec2 pixel) {
    return texelFetch(shares, pixel_showing(shares, surface, pixel), 0).rgb / float(SHARE_SCALE);
}

vec3 share_on_screen(Surface surface, uvec2 pixel, bool of_sun) {
    if (of_sun) {
        return SUN_SHARES ? share_in(sun_shares, surface, pixel) : vec3(0.0);
    }
    return LIGHT_SHARES ? share_in(traced_shares, surface, pixel) : vec3(0.0);
}

// The light that enters a surface, and what it reflects otherwise over `specular_albedo` it.
mat2x4 samples_on_screen(Surface surface, uvec2 pixel) {
    ivec2 place = pixel_showing(sampled_diffuse, surface, pixel);
    return mat2x4(texelFetch(sampled_diffuse, place, 0), texelFetch(sampled_specular, place, 0));
}
#endif

#endif
