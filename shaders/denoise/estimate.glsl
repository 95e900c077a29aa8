// The denoiser, for any signal that has a value and a standard error at each pixel. It follows Schied et al.,
// "Spatiotemporal variance-guided filtering" (SVGF, 2017), with one small spatial pass in place of the wavelet's five.
//
//   reproject.glsl        the signal's own pass writes its estimates, and finds each one's history
//   temporal.comp         blends the two
//   spatial.comp          blends neighbours; a still, which has no history, runs it twice and loses no light
//
// An estimate is one texel of 16 bytes, with all that the filters need: the value as three halves, 10 bits of error and
// 6 of level; 11 bits of change, 2 more of level, 5 of age and 14 of normal; and the depth, with `is_sampled` as its
// sign.
#ifndef DENOISE_ESTIMATE
#define DENOISE_ESTIMATE
#include "lib/view.glsl"
#include "denoise/surface_key.glsl"

// Whether exact estimates are highlights, which say nothing of what is round them.
layout(constant_id = 5) const bool EXACT_APART = false;

// Whether values are shares of some light, which stand for each other only where there is about as much of that.
layout(constant_id = 170) const bool BY_LEVEL = false;
const float LOWEST_LEVEL = -26.0;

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
    // With BY_LEVEL, the light that it is a share of, in stops.
    float level;
};

float mean_of(vec3 value) {
    return dot(value, vec3(1.0 / 3.0));
}

uvec4 pack_estimate(Estimate it) {
    vec3 value = min(it.value, HALF_MAX);
    uint change = packHalf2x16(vec2(0.0, clamp(it.change, -6e4, 6e4))) + (1u << 20) & ~0u << 21;
    uint level = BY_LEVEL ? uint(clamp((it.level - LOWEST_LEVEL) * 4.0 + 0.5, 0.0, 255.0)) : 0;
    uint error = packHalf2x16(vec2(min(it.std_error, 6e4), 0.0)) + 16 >> 5;
    return uvec4(
        packHalf2x16(value.rg), packHalf2x16(vec2(value.b, 0.0)) | error << 22 | (level & 63u) << 16,
        change | level >> 6 << 19 | uint(it.age + 0.5) << 14 | pack_direction(it.normal, 7),
        floatBitsToUint(abs(it.depth)) | uint(it.is_sampled) << 31);
}

// Outside the image there is no light.
Estimate read_estimate(usampler2D image, ivec2 pixel) {
    ivec2 inside = clamp(pixel, ivec2(0), textureSize(image, 0) - 1);
    uvec4 words = texelFetch(image, inside, 0);
    vec4 halves = vec4(unpackHalf2x16(words.x), unpackHalf2x16(words.y & 0xffffu | words.y >> 22 << 21));
    float change = unpackHalf2x16(words.z & ~0u << 21).y, age = inside == pixel ? float(words.z >> 14 & 31u) : 0.0;
    float level = float(words.y >> 16 & 63u | words.z >> 13 & 192u) / 4.0 + LOWEST_LEVEL;
    return Estimate(
        halves.rgb, halves.a, change, age, unpack_direction(words.z, 7), abs(uintBitsToFloat(words.w)),
        words.w >= 1u << 31, level);
}

// From 1 to 0, how sure it is that an estimate is on a surface, given its distance from the plane over what is
// tolerable.
float edge_stopping_weight(Estimate other, vec3 normal, bool is_sampled, float height) {
    float most = other.is_sampled == is_sampled && (other.std_error > 0.0 || !EXACT_APART) ? min(other.age, 1.0) : 0.0;
    return clamp(2.0 - 2.0 * abs(height), 0.0, 1.0) * clamp(dot(other.normal, normal) * 2.5 - 1.25, 0.0, most);
}

// Falls to 0 where two estimates' levels are so many stops apart.
float level_weight(Estimate here, Estimate other, float stops) {
    return BY_LEVEL ? clamp(2.0 * (stops - abs(other.level - here.level)), 0.0, 1.0) : 1.0;
}

// Where little arrives, a share follows the hidden light more than that which is seen, so levels must agree closely.
float level_tolerance(vec3 share) {
    return 1.0 + 4.0 * sqrt(min(mean_of(share) / float(SHARE_SCALE), 1.0));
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
