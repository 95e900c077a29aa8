#version 460
// Puts each emissive triangle in the world as it is now posed, and makes its leaf in the light BVH.
#include "light_bvh/emission.glsl"
#include "lib/random.glsl"
#include "light_bvh/refit.glsl"

layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) readonly buffer Patches { EmissivePatch emissive_patches[]; };
layout(scalar) writeonly buffer Triangles { EmissiveTriangle emissive_triangles[]; };

// The points that a patterned triangle's brightness is taken from, and the least share that it counts for: they may all
// miss.
const uint TAPS = 32;
const float LEAST_SHARE = 0.02;

uint emitter_of(uint triangle) {
    uint low = 0, high = emissive_meshes.length();
    while (high - low > 1) {
        uint middle = (low + high) / 2;
        bool is_later = emissive_meshes[middle].first_triangle <= triangle;
        low = is_later ? middle : low;
        high = is_later ? high : middle;
    }
    return low;
}

// The root mean square. A patch that is bright in parts is noisier than its mean says, so it is worth more samples.
float typical_nits(uint emitter, EmissivePatch part) {
    float most = dot(emissive_meshes[emitter].emissive, vec3(1.0)), sum = 0.0;
    for (uint tap = 0; TEXTURED_EMISSION && tap < TAPS; ++tap) {
        float share = dot(emitted_at(emitter, part, point_in_triangle(spread_point(0, tap).xy)), vec3(1.0)) / most;
        sum += share * share;
    }
    return most * (TEXTURED_EMISSION ? max(sqrt(sum / float(TAPS)), LEAST_SHARE) : 1.0);
}

LightBounds place_triangle(uint triangle) {
    uint emitter = emitter_of(triangle);
    mat4x3 placing = emissive_meshes[emitter].world_from_mesh;
    uint number = triangle - emissive_meshes[emitter].first_triangle, first = emissive_meshes[emitter].first_patch;
    EmissivePatch part = first == NONE ? EmissivePatch(number, 0) : emissive_patches[first + number];
    part.word |= determinant(mat3(placing)) < 0.0 ? PATCH_MIRRORED : 0;
    uvec3 vertices = emitter_vertices(emitter, part);
    mat3 whole = mat3(positions[vertices.x], positions[vertices.y], positions[vertices.z]), corners;
    for (uint corner = 0; corner < 3; ++corner) {
        corners[corner] = placing * vec4(whole * within_triangle(part, mat3(1.0)[corner]), 1.0);
    }
    emissive_triangles[triangle] = EmissiveTriangle(corners, emitter, part);

    vec3 a = corners[0], b = corners[1], c = corners[2];
    vec3 face = cross(b - a, c - a), low = min(a, min(b, c)), high = max(a, max(b, c));
    vec2 span = emissive_meshes[emitter].level_span;
    float area = 0.5 * length(face), sides = float(1 + emissive_meshes[emitter].is_two_sided);
    if (!(area > 0.0 && area < NO_RANGE && span.y > span.x)) {
        return DARK_BOUNDS;
    }
    // A Lambertian surface's light has a mean cosine of two thirds.
    float flux = bounded_flux(typical_nits(emitter, part) * area * sides * 0.25, true);
    return LightBounds(
        0.5 * (low + high), 0.5 * (high - low), NO_RANGE, flux, face * ((2.0 - sides) / (3.0 * area)),
        SOURCE_LEAF + FIRST_TRIANGLE + triangle);
}

void main() {
    uint node = node_to_fit();
    if (node != NONE && links[node] >= SOURCE_LEAF) {
        uint triangle = links[node] - SOURCE_LEAF;
        nodes[fit.top + node] = pack_bounds(triangle < fit.sources ? place_triangle(triangle) : DARK_BOUNDS);
    }
}
