// Colour as several passes measure it.
#ifndef POST_COLOR
#define POST_COLOR
#include "lib/half.glsl"

// Makes NaNs and negative values black and infinities finite.
vec4 guarded(vec4 stored) {
    // By its bits, since a compiler may assume that there are no NaNs. Those of negative numbers are above theirs.
    uvec4 bits = floatBitsToUint(stored);
    return uintBitsToFloat(mix(min(bits, floatBitsToUint(HALF_MAX)), uvec4(0), greaterThan(bits, uvec4(0x7f800000))));
}

float luminance(vec3 color) {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

// Roughly the lightness of a display colour. Coverage counts, so that a silhouette is an edge whatever is behind it.
float lightness(vec4 color) {
    return sqrt(luminance(max(color.rgb, 0.0))) + 0.5 * (1.0 - color.a);
}

// The share of exposed radiance that blooms.
float blooming_share(vec3 exposed, float threshold) {
    float peak = max(exposed.r, max(exposed.g, exposed.b));
    return max(peak - threshold, 0.0) / max(peak, 1e-30);
}

#endif
