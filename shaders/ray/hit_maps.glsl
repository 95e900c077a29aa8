// Any material's maps, from copies in one buffer (src/resident/hit_maps.rs). This needs no descriptor indexing, and
// works on the compute queue, which does not own the textures. A copy is RGBA8, and is filtered here.
#ifndef RAY_HIT_MAPS
#define RAY_HIT_MAPS
#include "material/records.glsl"

layout(scalar) readonly buffer HitMapBlock { HitMap hit_maps[]; };
layout(scalar) readonly buffer MapTexelBlock { uint map_texels[]; };

// `w` is 1 for a point, and 0 for a step between two.
vec2 hit_map_uv(HitMap map, vec4 uvs, float w) {
    return map.transform * vec3((map.reading & READ_SECOND_UVS) != 0 ? uvs.zw : uvs.xy, w);
}

uint texel_place(HitMap map, vec2 place) {
    vec2 size = vec2(map.size), turn = mod(place, 2.0 * size);
    uvec2 reading = uvec2(map.reading) >> uvec2(0, 1);
    vec2 wrapped = mix(
        mod(place, size), min(turn, 2.0 * size - 1.0 - turn), notEqual(reading & READ_MIRRORED, uvec2(0)));
    uvec2 texel = uvec2(clamp(mix(wrapped, place, notEqual(reading & READ_CLAMPED, uvec2(0))), vec2(0.0), size - 1.0));
    return map.first_texel + texel.y * map.size.x + texel.x;
}

vec4 texel_value(HitMap map, uint word) {
    vec4 value = unpackUnorm4x8(word);
    // A quartic that is within 0.5% of the sRGB curve, even in the dark, and the curve's straight foot.
    vec3 v = value.rgb, curve = (((-0.122486 * v + 0.537125) * v + 0.555318) * v + 0.029008) * v + 0.001035;
    vec3 linear = mix(curve, v / 12.92, lessThan(v, vec3(0.04045)));
    return (map.reading & READ_SRGB) != 0 ? vec4(linear, value.a) : value;
}

vec4 copied_texel(HitMap map, vec2 place) {
    return texel_value(map, map_texels[texel_place(map, place)]);
}

// The place in `hit_maps` of a map that the material has.
uint hit_map_index(uint material, uint kind) {
    return materials[material].first_map + rank_among(kind, materials[material].maps);
}

bool has_copy(uint material, uint kind) {
    return is_among(kind, materials[material].maps) && hit_maps[hit_map_index(material, kind)].first_texel != NONE;
}

vec4 sample_first_level(HitMap map, vec4 uvs) {
    vec2 place = hit_map_uv(map, uvs, 1.0) * vec2(map.size) - 0.5, corner = floor(place);
    vec2 part = (map.reading & READ_NEAREST) != 0 ? step(0.5, place - corner) : place - corner;
    vec4 top = mix(copied_texel(map, corner), copied_texel(map, corner + vec2(1.0, 0.0)), part.x);
    return mix(top, mix(copied_texel(map, corner + vec2(0.0, 1.0)), copied_texel(map, corner + 1.0), part.x), part.y);
}

// One of a material's `MAP_*`, or 1 if there is no copy of it.
vec4 sample_copy(uint material, uint kind, vec4 uvs) {
    return has_copy(material, kind) ? sample_first_level(hit_maps[hit_map_index(material, kind)], uvs) : vec4(1.0);
}

// A copy that there is, trilinear over the footprint that two steps span.
vec4 sample_copy(uint material, uint kind, vec4 uvs, vec4 across, vec4 down) {
    HitMap map = hit_maps[hit_map_index(material, kind)];
    vec2 size = vec2(map.size);
    float texels = max(length(hit_map_uv(map, across, 0.0) * size), length(hit_map_uv(map, down, 0.0) * size));
    float level = min(log2(max(texels, 1.0)), float(map.levels - 1));
    vec4 sum = vec4(0.0);
    for (float at = 0.0; at < level + 1.0; ++at) {
        if (at > level - 1.0) {
            sum += sample_first_level(map, uvs) * (1.0 - abs(at - level));
        }
        map.first_texel += map.size.x * map.size.y;
        map.size = max(map.size / 2, 1);
    }
    return sum;
}

#endif
