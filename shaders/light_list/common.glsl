// What the list passes share: slice masks, packed bounds and the pool's allocator.
#ifndef LIGHT_LIST_COMMON
#define LIGHT_LIST_COMMON
#include "light_list/layout.glsl"
#include "light_list/volume.glsl"

const bool ANY_DETAILS = DETAILED || AREAS || PROBES || DECALS || DENSITY_VOLUMES;

// If not, nothing is dropped for being far from every surface, and each big tile has the root list.
layout(constant_id = 9) const bool BIG_TILES = true;

// A bit for each slice from `first` to `last`.
uvec2 slice_mask(uint first, uint last) {
    ivec2 from = clamp(int(first) - ivec2(0, 32), 0, 32), to = clamp(int(last) + 1 - ivec2(0, 32), 0, 32);
    return mix(uvec2(0), uvec2(~0u) >> uvec2(32 - (to - from)) << uvec2(from), greaterThan(to, from));
}

bool intersects(uvec2 a, uvec2 b) {
    return ((a.x & b.x) | (a.y & b.y)) != 0;
}

// Where an item can reach, as two corners. Each is x:10 | y:10 | z:12 from the low bit: a 16 px tile, and a depth in
// 64ths of a slice. Every tile reads its big tile's bounds, so their size is most of the list passes' traffic.
#define ItemBounds uvec2
const uint LAST_DEPTH_STEP = SLICE_COUNT * 64 - 1;

uint pack_corner(uvec2 pixel, float depth, float rounding) {
    uint step = uint(clamp(slice_position(depth) * 64.0 + rounding, 0.0, float(LAST_DEPTH_STEP)));
    return pixel.x >> TILE_SHIFT | pixel.y >> TILE_SHIFT << 10 | step << 20;
}

ItemBounds pack_bounds(uvec2 first_pixel, uvec2 last_pixel, vec2 depths) {
    return ItemBounds(pack_corner(first_pixel, depths.x, -0.05), pack_corner(last_pixel, depths.y, 0.05));
}

uvec2 corner_tile(uint corner, uint shift) {
    return (uvec2(corner, corner >> 10) & 1023u) >> shift - TILE_SHIFT;
}

// The nearest and farthest depth. The first and last steps are open-ended.
vec2 depth_range(ItemBounds bounds) {
    uvec2 steps = bounds >> 20;
    float near = slice_depth(float(steps.x) / 64.0) * 0.999999, far = slice_depth(float(steps.y + 1) / 64.0) * 1.000001;
    return vec2(steps.x == 0 ? 0.0 : near, steps.y == LAST_DEPTH_STEP ? ENDLESS : far);
}

uvec2 slice_mask(ItemBounds bounds) {
    return slice_mask(bounds.x >> 26, bounds.y >> 26);
}

bool meets_steps(ItemBounds bounds, uvec2 steps) {
    return bounds.x >> 20 <= steps.y && bounds.y >> 20 >= steps.x;
}

bool covers_tile(ItemBounds bounds, uvec2 tile, uint shift) {
    return all(lessThanEqual(corner_tile(bounds.x, shift), tile))
        && all(lessThanEqual(tile, corner_tile(bounds.y, shift)));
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

#endif
