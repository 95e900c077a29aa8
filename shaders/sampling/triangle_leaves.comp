#version 460
// Puts each emissive triangle in the world as it is now posed, and makes its leaf in the light tree.
#include "lib/glows.glsl"
#include "lib/random.glsl"
#include "sampling/refit.glsl"

layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) writeonly buffer Triangles { GlowTriangle glow_triangles[]; };

// The points that a patterned triangle's mean is taken from, and the least share that it counts for: they may all miss.
const uint TAPS = 32;
const float LEAST_SHARE = 0.005;

uint glow_of(uint triangle) {
    uint low = 0, high = glows.length();
    while (high - low > 1) {
        uint middle = (low + high) / 2;
        bool is_later = glows[middle].first_triangle <= triangle;
        low = is_later ? middle : low;
        high = is_later ? high : middle;
    }
    return low;
}

float mean_nits(uint glow, uint triangle) {
    float most = dot(glows[glow].emissive, vec3(1.0)), sum = 0.0;
    for (uint tap = 0; PATTERNED_GLOWS && tap < TAPS; ++tap) {
        sum += dot(emitted_at(glow, triangle, point_in_triangle(spread_point(0, tap).xy)), vec3(1.0));
    }
    return PATTERNED_GLOWS ? max(sum / float(TAPS), most * LEAST_SHARE) : most;
}

Cluster place_triangle(uint triangle) {
    uint glow = glow_of(triangle);
    mat4x3 placing = glows[glow].world_from_mesh;
    uvec3 vertices = glow_vertices(glow, triangle);
    vec3 a = placing * vec4(positions[vertices.x], 1.0), b = placing * vec4(positions[vertices.y], 1.0), c = placing * vec4(positions[vertices.z], 1.0);
    bool is_mirrored = determinant(mat3(placing)) < 0.0;
    mat3 corners = is_mirrored ? mat3(a, c, b) : mat3(a, b, c);
    glow_triangles[triangle] = GlowTriangle(corners, glow, uint(is_mirrored), 0);

    vec3 face = cross(corners[1] - a, corners[2] - a), low = min(a, min(b, c)), high = max(a, max(b, c));
    float area = 0.5 * length(face), sides = float(1 + glows[glow].is_two_sided);
    if (!(area > 0.0 && area < NO_RANGE)) {
        return DARK_CLUSTER;
    }
    // A matte surface's light has a mean cosine of two thirds.
    float flux = bounded_flux(mean_nits(glow, triangle) * area * sides * 0.25, true);
    return Cluster(0.5 * (low + high), 0.5 * (high - low), NO_RANGE, flux, face * ((2.0 - sides) / (3.0 * area)), SOURCE_LEAF + FIRST_TRIANGLE + triangle);
}

void main() {
    uint node = node_to_fit();
    if (node != NONE && links[node] >= SOURCE_LEAF) {
        uint triangle = links[node] - SOURCE_LEAF;
        nodes[fit.top + node] = pack_cluster(triangle < fit.sources ? place_triangle(triangle) : DARK_CLUSTER);
    }
}
