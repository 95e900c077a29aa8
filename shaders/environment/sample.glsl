// Panoramas, and prefiltered environments.
//
// An environment is a cell of octahedral maps, one for each of six roughnesses: the sharpest is N texels across, with
// one of N/2, one of N/4 and three of N/8 beside it. Each map's edge texels lie exactly on its folds, so bilinear
// filtering has no seam and needs no border.
#ifndef ENVIRONMENT_SAMPLE
#define ENVIRONMENT_SAMPLE
#include "lib/gbuffer.glsl"
#include "lib/view.glsl"

// The top is +Y and the middle column -Z.
vec2 panorama_uv(vec3 direction) {
    return vec2(
        atan(direction.x, 1e-20 - direction.z) / (2.0 * PI) + 0.5, atan(length(direction.xz), direction.y) / PI);
}

vec3 panorama_direction(vec2 uv) {
    float around = (uv.x - 0.5) * 2.0 * PI, down = uv.y * PI;
    return vec3(sin(down) * sin(around), cos(down), -sin(down) * cos(around));
}

// Odd, so that the map's creases along the axes fall on texels too.
uint level_side(uint size, uint level) {
    return (size >> min(level, 3)) - 1;
}

uvec2 level_corner(uint size, uint cell, uint level) {
    uvec2 eighths = uvec2(LEVEL_COLUMNS, LEVEL_ROWS) >> 4 * level & 15u;
    return (uvec2(cell % CELLS_PER_ROW * 12, cell / CELLS_PER_ROW * 8) + eighths) * (size / 8);
}

vec3 sample_octahedron(sampler2D maps, uvec2 corner, uint side, vec2 place) {
    return textureLod(maps, (vec2(corner) + place * float(side - 1) + 0.5) / vec2(textureSize(maps, 0)), 0.0).rgb;
}

vec3 sample_level(sampler2D maps, uint size, uint cell, uint level, vec2 place) {
    return sample_octahedron(maps, level_corner(size, cell, level), level_side(size, level), place);
}

vec3 sample_environment(sampler2D maps, uint size, uint cell, vec3 direction, float roughness) {
    vec2 place = encode_normal(direction.xzy);
    float level = min(roughness, 0.9999) * float(ROUGHNESS_LEVELS - 1);
    return mix(
        sample_level(maps, size, cell, uint(level), place), sample_level(maps, size, cell, uint(level) + 1, place),
        fract(level));
}

// The nine polynomials of the first three bands of spherical harmonics, unnormalised.
#define HARMONICS(d) \
    float[9](1.0, d.x, d.y, d.z, d.x * d.y, d.y * d.z, d.z * d.x, d.x * d.x - d.z * d.z, 3.0 * d.y * d.y - 1.0)

#endif
