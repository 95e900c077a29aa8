// Reads the probe volume. Each probe has the light from six sides, and the first wall along each of those ways.
#ifndef BAKE_PROBE_VOLUME
#define BAKE_PROBE_VOLUME
#include "bake/baked.glsl"
#include "lib/gbuffer.glsl"
#include "lib/view.glsl"

layout(scalar) uniform IndirectBlock { Indirect indirect; };

layout(constant_id = 149) const bool VOLUME_WALLS = false;

// How far a probe sees a point that is `offset` cells from it. A wall is a plane: a normal in two folded parts of ten
// bits each, and its distance in the twelve above them.
float past_walls(uint probe, vec3 offset) {
    float nearest = 1.0;
    for (uint side = 0; side < 6; ++side) {
        uint wall = baked_words[indirect.walls_first + 6 * probe + side];
        vec3 normal = decode_normal(vec2(uvec2(wall, wall >> 10) & 1023u) / 1022.0);
        nearest = wall != NONE ? min(nearest, float(wall >> 20) * (float(WALL_REACH) / 4094.0) - dot(normal, offset))
                               : nearest;
    }
    return smoothstep(-0.01, 0.0, nearest);
}

// The cosine-weighted mean radiance about a normal, with in alpha how far it applies.
vec4 volume_mean(vec3 position, vec3 normal) {
    normal = world_direction(normal);
    vec3 cells = vec3(indirect.cells);
    vec3 place = (world_direction(position) - indirect.volume_from_eye) / indirect.cell_size;
    vec3 outside = max(-place, place - cells);
    float presence = clamp(1.0 - indirect.volume_fade * max(outside.x, max(outside.y, outside.z)), 0.0, 1.0);
    place = clamp(place, vec3(-0.5), cells + 0.5);
    // Looking a little in front of the surface, and favouring the probes that it faces, keeps light behind a wall
    // there.
    vec3 between = clamp(place + normal * (VOLUME_WALLS ? 0.02 : 0.3) - 0.5, vec3(0.0), cells - 1.0);
    vec3 part = fract(between);
    uvec3 sides = uvec3(0, 2, 4) + uvec3(lessThan(normal, vec3(0.0)));
    vec4 sum = vec4(0.0);
    for (uint corner = 0; corner < 8; ++corner) {
        uvec3 step = uvec3(corner, corner >> 1, corner >> 2) & 1u;
        uvec3 cell = min(uvec3(between) + step, indirect.cells - 1);
        uint probe = (cell.z * indirect.cells.y + cell.y) * indirect.cells.x + cell.x;
        uint first = indirect.volume_first + 18 * probe;
        vec3 shares = mix(1.0 - part, part, vec3(step)), offset = place - 0.5 - vec3(cell);
        float ahead = smoothstep(
            -0.15, 0.15, -dot(offset * indirect.cell_size, normal) / dot(indirect.cell_size, abs(normal)));
        float weight = shares.x * shares.y * shares.z
            * (VOLUME_WALLS ? (ahead + 0.1) * (past_walls(probe, offset + normal * 0.02) + 1e-6) : ahead + 1e-3);
        mat3 faces = mat3(
            baked_vector(first + 3 * sides.x), baked_vector(first + 3 * sides.y), baked_vector(first + 3 * sides.z));
        sum += vec4(faces * (normal * normal), 1.0) * weight;
    }
    return vec4(sum.rgb / sum.a * view.pre_exposure, presence);
}

#endif
