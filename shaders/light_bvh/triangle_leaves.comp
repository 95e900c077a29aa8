#version 460
// Puts each emissive triangle in the world as it is now posed, and makes its leaf in the light BVH.
#include "light_bvh/emission.glsl"
#include "lib/random.glsl"
#include "light_bvh/refit.glsl"

layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) writeonly buffer Triangles { EmissiveTriangle emissive_triangles[]; };

// The points that a patterned triangle's mean is taken from, and the least share that it counts for: they may all miss.
const uint TAPS = 32;
const float LEAST_SHARE = 0.005;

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

float mean_nits(uint emitter, uint triangle) {
    float most = dot(emissive_meshes[emitter].emissive, vec3(1.0)), sum = 0.0;
    for (uint tap = 0; TEXTURED_EMISSION && tap < TAPS; ++tap) {
        sum += dot(emitted_at(emitter, triangle, point_in_triangle(spread_point(0, tap).xy)), vec3(1.0));
    }
    return TEXTURED_EMISSION ? max(sum / float(TAPS), most * LEAST_SHARE) : most;
}

LightBounds place_triangle(uint triangle) {
    uint emitter = emitter_of(triangle);
    mat4x3 placing = emissive_meshes[emitter].world_from_mesh;
    uvec3 vertices = emitter_vertices(emitter, triangle);
    vec3 a = placing * vec4(positions[vertices.x], 1.0), b = placing * vec4(positions[vertices.y], 1.0);
    vec3 c = placing * vec4(positions[vertices.z], 1.0);
    bool is_mirrored = determinant(mat3(placing)) < 0.0;
    mat3 corners = is_mirrored ? mat3(a, c, b) : mat3(a, b, c);
    emissive_triangles[triangle] = EmissiveTriangle(corners, emitter, uint(is_mirrored), 0);

    vec3 face = cross(corners[1] - a, corners[2] - a), low = min(a, min(b, c)), high = max(a, max(b, c));
    float area = 0.5 * length(face), sides = float(1 + emissive_meshes[emitter].is_two_sided);
    if (!(area > 0.0 && area < NO_RANGE)) {
        return DARK_BOUNDS;
    }
    // A Lambertian surface's light has a mean cosine of two thirds.
    float flux = bounded_flux(mean_nits(emitter, triangle) * area * sides * 0.25, true);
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
