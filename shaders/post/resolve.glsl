// Develops radiance, scales it to the viewport, lays it over the background and dithers it.
#ifndef POST_RESOLVE
#define POST_RESOLVE
#include "post/develop.glsl"

// If not, what the view has not drawn is black, and so is part of the picture.
layout(constant_id = 0) const bool KEEPS_COVERAGE = false;
layout(constant_id = 1) const bool DITHER = false;
// The radiance and the viewport differ in size.
layout(constant_id = 2) const bool SCALED = false;
// Whether the target's values are even steps of linear colour, and not of sRGB.
layout(constant_id = 172) const bool LINEAR_STEPS = false;

layout(push_constant, scalar) uniform Push { ResolveParameters parameters; };

uniform sampler2D color;

// Noise of one step, from the R2 sequence, so that rounding is right on average. Black and white stay as they are.
vec3 dithered(vec3 shown, uvec2 pixel) {
    float noise = float(pixel.x * 3242174889u + pixel.y * 2447445414u >> 8) * exp2(-24.0) - 0.5;
    vec3 stored = max((LINEAR_STEPS ? shown : srgb_from_linear(shown)) + 0.98 * noise * parameters.dither, 0.0);
    return LINEAR_STEPS ? stored : linear_from_srgb(stored);
}

// `uv` is across the viewport, and `pixel` is in the whole target.
vec4 resolved(vec2 uv, uvec2 pixel) {
    vec4 stored = SCALED ? textureLod(color, uv, 0.0) : texelFetch(color, ivec2(uv * vec2(textureSize(color, 0))), 0);
    vec4 shown = develop(vec4(stored.rgb, KEEPS_COVERAGE ? stored.a : 1.0), uv);
    shown.rgb = DITHER && shown.a > 0.0 ? dithered(shown.rgb, pixel) : shown.rgb;
    return for_target(shown + parameters.background * (1.0 - shown.a));
}

#endif
