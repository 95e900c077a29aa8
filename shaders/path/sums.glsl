// Where the light that paths find is added up. A slot has one path at a time, so no two invocations share a sum.
#ifndef PATH_SUMS
#define PATH_SUMS
#include "path/state.glsl"

// For the camera, four parts of a texel for each slot, which path/gather.comp describes.
const uint SUM_LIGHT = 0, SUM_SEEN = 1, SUM_ALBEDO = 2, SUM_NORMAL = 3;
layout(std430) buffer PathSumBlock { vec4 path_sums[]; };

layout(scalar) readonly buffer PointBlock { BakePoint points[]; };
layout(scalar) buffer BakePathBlock { BakePath bake_paths[]; };
layout(scalar) buffer BakeSumBlock { BakeSum bake_sums[]; };

// Light from under this cosine counts as from there, in how it changes with a baked point's normal.
const float LEAST_COSINE = 0.1;

uint sum_place(uint slot, uint part) {
    return part * wave.capacity + slot;
}

// The setting's limit on light that has bounced.
vec3 clamped(vec3 light, bool has_bounced) {
    float peak = max(light.r, max(light.g, light.b));
    return has_bounced && peak > wave.brightest ? light * (wave.brightest / peak) : light;
}

// Adds pre-exposed light. `direction` is where it reaches a baked point from.
void credit(uint slot, vec3 light, vec3 direction) {
    float brightness = light.r + light.g + light.b;
    // A NaN fails both tests.
    if (!(brightness > 0.0 && brightness < 1e30)) {
        return;
    }
    if (!FOR_BAKE) {
        path_sums[sum_place(slot, SUM_LIGHT)].rgb += light;
        return;
    }
    bake_sums[slot].light += light;
    bake_sums[slot].squares += brightness * (brightness + 2.0 * bake_paths[slot].brightness);
    bake_sums[slot].heading += direction * brightness;
    bake_sums[slot].vector += direction
        * (brightness / max(dot(direction, points[slot % wave.points].normal), LEAST_COSINE));
    bake_paths[slot].brightness += brightness;
}

vec3 first_direction(uint slot) {
    return FOR_BAKE ? bake_paths[slot].first_direction : vec3(0.0);
}

// Adds the light that a path has run into.
void credit_found(Path path, vec3 radiance) {
    credit(path.slot, clamped(path.throughput * radiance, path.bounce > 1), first_direction(path.slot));
}

// For the denoiser: the first surface that is not a mirror or glass. The normal is along the world's axes.
void leave_guides(inout Path path, vec3 albedo, vec3 normal) {
    if (!FOR_BAKE && (path.flags & WANTS_GUIDES) != 0) {
        path_sums[sum_place(path.slot, SUM_ALBEDO)].rgb = path.throughput * albedo;
        path_sums[sum_place(path.slot, SUM_NORMAL)].xyz = normal;
    }
    path.flags &= ~WANTS_GUIDES;
}

#endif
