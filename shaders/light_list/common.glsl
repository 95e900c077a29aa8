// What the list passes share: slice masks, packed bounds and the pool's allocator.
#ifndef LIGHT_LIST_COMMON
#define LIGHT_LIST_COMMON
#include "lib/list_layout.glsl"

// Stands in for the range of a light that has none. Its square, and products with it, stay finite.
const float ENDLESS = 1e12;

// Shading and pruning round differently, so cones are pruned as if this much wider, in cosine.
const float CONE_SLACK = 1e-5;

// A bit for each slice from `first` to `last`.
uvec2 slice_mask(uint first, uint last) {
    ivec2 from = clamp(int(first) - ivec2(0, 32), 0, 32), to = clamp(int(last) + 1 - ivec2(0, 32), 0, 32);
    return mix(uvec2(0), uvec2(~0u) >> uvec2(32 - (to - from)) << uvec2(from), greaterThan(to, from));
}

uvec2 slice_mask(ItemBounds bounds) {
    return slice_mask(depth_slice(bounds.near), depth_slice(bounds.far));
}

bool intersects(uvec2 a, uvec2 b) {
    return ((a.x & b.x) | (a.y & b.y)) != 0;
}

uvec2 unpack_pixel(uint word) {
    return uvec2(word & 0xffffu, word >> 16);
}

uvec2 first_pixel(ItemBounds bounds) {
    return unpack_pixel(bounds.corners.x);
}

uvec2 last_pixel(ItemBounds bounds) {
    return unpack_pixel(bounds.corners.y);
}

bool covers_tile(ItemBounds bounds, uvec2 tile, uint shift) {
    return all(lessThanEqual(first_pixel(bounds) >> shift, tile)) && all(lessThanEqual(tile, last_pixel(bounds) >> shift));
}

// Occupancy holds a grid of 64 px tiles, then one of 32 px tiles, then one of 16 px tiles.
uint occupancy_index(uvec2 tile, uint shift) {
    uint level = BIG_TILE_SHIFT - shift;
    uint earlier_levels = level == 2 ? 5 : level;
    return earlier_levels * lists.big_tiles.x * lists.big_tiles.y + tile.y * (lists.big_tiles.x << level) + tile.x;
}

uint big_range_index(uvec2 big_tile, uint kind) {
    return (big_tile.y * lists.big_tiles.x + big_tile.x) * KIND_COUNT + kind;
}

uint kind_of(uint item) {
    uint kind = 0;
    for (uint later = 1; later < KIND_COUNT; ++later) {
        kind += uint(item >= lists.kind_first[later]);
    }
    return kind;
}

float range_of(Light light) {
    return min(inversesqrt(max(light.inverse_range_squared, 1e-30)), ENDLESS);
}

float slack_cosine(Light light) {
    return max(light.cos_outer - CONE_SLACK, 0.0);
}

#endif
