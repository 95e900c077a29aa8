// The denoiser, for any signal that has a value and a standard error at each pixel. It follows Schied et al.,
// "Spatiotemporal variance-guided filtering" (SVGF, 2017), with one small spatial pass in place of the wavelet's five.
//
//   reproject.glsl        the signal's own pass writes its estimates, and finds each one's history
//   temporal.comp         blends the two; a still, which has no history, runs clamp_fireflies.comp in its place
//   spatial.comp          blends neighbours
//
// An estimate is one texel of 16 bytes, with all that the filters need: the value and its error as four halves; 13 bits
// of change, 5 of age and 14 of normal; and the depth, with `is_sampled` in its sign bit.
#ifndef DENOISE_ESTIMATE
#define DENOISE_ESTIMATE
#include "lib/view.glsl"
#include "denoise/surface_key.glsl"

// Whether exact estimates are highlights, which say nothing of what is round them.
layout(constant_id = 5) const bool EXACT_APART = false;

// The most frames that history stands for.
const float OLDEST = 24.0;

struct Estimate {
    vec3 value;
    // The standard error of its mean; 0 if it is exact.
    float std_error;
    // How far this frame's mean is above history's.
    float change;
    // The frames in it; 0 where there is no signal.
    float age;
    vec3 normal;
    float depth;
    // Whether the pixel's listed lights are sampled. It means something else either way, so the two are never blended.
    bool is_sampled;
};

float mean_of(vec3 value) {
    return dot(value, vec3(1.0 / 3.0));
}

uvec4 pack_estimate(Estimate it) {
    vec3 value = min(it.value, HALF_MAX);
    uint change = packHalf2x16(vec2(0.0, clamp(it.change, -1e3, 1e3))) + (1u << 18) & ~0u << 19;
    uint rest = change | uint(it.age + 0.5) << 14 | pack_direction(it.normal, 7);
    return uvec4(
        packHalf2x16(value.rg), packHalf2x16(vec2(value.b, min(it.std_error, HALF_MAX))), rest,
        floatBitsToUint(abs(it.depth)) | uint(it.is_sampled) << 31);
}

// Outside the image there is no light.
Estimate read_estimate(usampler2D image, ivec2 pixel) {
    ivec2 inside = clamp(pixel, ivec2(0), textureSize(image, 0) - 1);
    uvec4 words = texelFetch(image, inside, 0);
    vec4 halves = vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y));
    float change = unpackHalf2x16(words.z & ~0u << 19).y, age = inside == pixel ? float(words.z >> 14 & 31u) : 0.0;
    return Estimate(
        halves.rgb, halves.a, change, age, unpack_direction(words.z, 7), abs(uintBitsToFloat(words.w)),
        words.w >= 1u << 31);
}

// From 1 to 0, how sure it is that an estimate is on a surface, given its distance from the plane over what is
// tolerable.
float edge_stopping_weight(Estimate other, vec3 normal, bool is_sampled, float height) {
    float most = other.is_sampled == is_sampled && (other.std_error > 0.0 || !EXACT_APART) ? min(other.age, 1.0) : 0.0;
    return clamp(2.0 - 2.0 * abs(height), 0.0, 1.0) * clamp(dot(other.normal, normal) * 2.5 - 1.25, 0.0, most);
}

// Neighbours: the eight that touch a pixel, and four a knight's move away. The tap after them is the pixel itself.
const int TAPS = 12;

ivec2 tap_step(int tap) {
    ivec2 step = tap < 4 ? ivec2(1, 0) : tap < 8 ? ivec2(1, 1) : tap < TAPS ? ivec2(2, 1) : ivec2(0);
    return ((tap & 1) != 0 ? ivec2(-step.y, step.x) : step) * (1 - (tap & 2));
}

// A pixel's plane, in its own widths: for a neighbour, the slopes give the part of its height that goes with the
// spread.
struct Plane {
    vec3 slopes;
    float along_z, offset;
};

Plane plane_of(Estimate here, ivec2 pixel) {
    vec3 normal = here.normal / (ray_spread(here.depth) * view.ray_scale.x);
    vec3 slopes = vec3(normal.xy * view.ray_scale, dot(normal.xy, pixel_ray(vec2(pixel) + 0.5)));
    return Plane(slopes, -normal.z, slopes.z * ray_spread(here.depth) - normal.z * here.depth);
}

// The likeness of a neighbour in this frame. Farther ones may be farther off, since the normal is only the shading one.
float edge_stopping_weight(Estimate here, Plane plane, Estimate other, vec2 step) {
    float height = dot(plane.slopes, vec3(step, 1.0)) * ray_spread(other.depth) + plane.along_z * other.depth
        - plane.offset;
    return edge_stopping_weight(other, here.normal, here.is_sampled, height * inversesqrt(2.0 + 2.0 * dot(step, step)));
}

#endif
