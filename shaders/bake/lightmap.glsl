// Reads an instance's lightmap or harmonics at `material_point`.
//
// A texel has one, three or four words: its light; how that changes as the normal tilts; where walls cross the lines to
// the next texels across and down; and its shadowmask. src/scene/baked/lightmap.rs packs them.
#ifndef BAKE_LIGHTMAP
#define BAKE_LIGHTMAP
#include "environment/sample.glsl"
#include "material/mapping.glsl"

// In texels, how far a stored wall may be from the real one.
const float WALL_ROUNDING = 0.012;

// Keeps the four texels round a point that are on its side of a wall. The wall crosses an edge of their square.
// Within rounding of the line it could be on either, and is on the eye's, or the wall would hide it.
vec4 on_same_side(uint crossing, vec2 start, vec2 along, vec2 point, vec2 to_eye) {
    if ((crossing & 255u) == 0) {
        return vec4(1.0);
    }
    float angle = float(crossing >> 8 & 255u) * (PI / 256.0);
    vec2 normal = vec2(cos(angle), sin(angle));
    float level = dot(normal, start + along * (float(crossing & 255u) / 256.0));
    vec4 corners = vec4(0.0, normal.x, normal.y, normal.x + normal.y) - level;
    float side = dot(normal, point) - level;
    side = abs(side) < WALL_ROUNDING ? dot(normal, to_eye) : side;
    return mix(vec4(1e-7), vec4(1.0), greaterThanEqual(side < 0.0 ? -corners : corners, vec4(0.0)));
}

// Bilinear weights, but for the texels that are behind a wall.
vec4 texel_weights(uvec4 texels, vec2 part, vec2 to_eye, bool has_walls) {
    vec4 weights = mix(1.0 - part.xxxx, part.xxxx, bvec4(false, true, false, true))
        * mix(1.0 - part.yyyy, part.yyyy, bvec4(false, false, true, true));
    uvec4 edges = has_walls ? uvec4(
                                  baked_words[texels.x + 2], baked_words[texels.z + 2], baked_words[texels.x + 2] >> 16,
                                  baked_words[texels.y + 2] >> 16)
                            : uvec4(0);
    if ((edges & 255u) != uvec4(0)) {
        weights = (weights + 1e-3) * on_same_side(edges.x, vec2(0.0), vec2(1.0, 0.0), part, to_eye)
            * on_same_side(edges.y, vec2(0.0, 1.0), vec2(1.0, 0.0), part, to_eye);
        weights *= on_same_side(edges.z, vec2(0.0), vec2(0.0, 1.0), part, to_eye)
            * on_same_side(edges.w, vec2(1.0, 0.0), vec2(0.0, 1.0), part, to_eye);
        weights /= dot(weights, vec4(1.0));
    }
    return weights;
}

// What a texel's light is multiplied by where a map has turned the normal. Both are in the world's axes.
float tilted_share(uint word, vec3 normal, vec3 unmapped) {
    vec4 stored = unpackSnorm4x8(word);
    vec3 gradient = stored.xyz * abs(stored.xyz) * float(STEEPEST_GRADIENT);
    return max(1.0 + dot(gradient, normal - unmapped) - stored.w * (1.0 - dot(normal, unmapped)), 0.0);
}

// The way over the surface that leads toward the eye, in texels.
vec2 toward_eye_in_lightmap(mat2 steps) {
    vec3 across = material_point.position_across, down = material_point.position_down;
    vec3 sideways = cross(unit_or_zero(cross(across, down)), material_point.to_viewer);
    return steps * vec2(dot(sideways, down), -dot(sideways, across));
}

void read_lightmap(inout Surface surface, uvec4 source, vec2 place, vec2 to_eye) {
    uvec2 size = uvec2(source.y & 0xffffu, source.y >> 16);
    uint stride = source.z >> 8;
    place = clamp(place, vec2(0.0), vec2(size - 1));
    uvec2 low = uvec2(place), high = min(low + 1, size - 1);
    uvec4 texels = source.x + (uvec4(low.yy, high.yy) * size.x + uvec4(low.x, high.x, low.x, high.x)) * stride;
    vec4 weights = texel_weights(texels, place - vec2(low), to_eye, stride > 1), mask = vec4(0.0);
    vec3 normal = world_direction(surface.normal), unmapped = world_direction(smooth_normal());
    bool is_tilted = stride > 1 && dot(normal, unmapped) < 0.99999;
    for (uint corner = 0; corner < 4; ++corner) {
        float share = is_tilted ? tilted_share(baked_words[texels[corner] + 1], normal, unmapped) : 1.0;
        surface.baked_light += unpack_shared_exponent(baked_words[texels[corner]]) * (weights[corner] * share);
        mask += stride > 3 ? unpackUnorm4x8(baked_words[texels[corner] + 3]) * weights[corner] : vec4(0.0);
    }
    uvec4 channels = uvec4(mask * 127.0 + 0.5) << BAKED_MASK_SHIFT + uvec4(0, 7, 14, 21);
    surface.baked |= channels.x | channels.y | channels.z | channels.w;
}

// `steps` are how the place in the lightmap changes over the point's two steps.
void read_baked(inout Surface surface, uvec4 source, vec2 place, mat2 steps) {
    surface.baked = source.z & 255u;
    if (has_baked(surface, BAKED_LIGHTMAP)) {
        read_lightmap(surface, source, place, toward_eye_in_lightmap(steps));
    } else if (has_baked(surface, BAKED_LIGHT)) {
        vec3 normal = world_direction(surface.normal);
        float terms[9] = HARMONICS(normal);
        for (uint i = 0; i < 9; ++i) {
            surface.baked_light += baked_vector(source.x + 3 * i) * terms[i];
        }
    }
    surface.baked_light = clamp(surface.baked_light * (uintBitsToFloat(source.w) * view.pre_exposure), 0.0, HALF_MAX);
}

#endif
