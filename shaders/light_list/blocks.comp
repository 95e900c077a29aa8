#version 460
// Drops the blocks of lights that no surface is near.
#include "light_list/screen_extent.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; };

layout(scalar) readonly buffer InSight { uint in_sight[]; };
layout(scalar) readonly buffer Blocks { LightGroup blocks[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
layout(scalar) writeonly buffer Kept { Range kept[]; };
layout(scalar) buffer KeptCount { uint kept_count; };

// A block is tested against the finest tiles of which it covers no more than this, or else kept.
const uint MOST_TILES = 96;

uint tiles_under(ItemBounds bounds, uint shift) {
    uvec2 tiles = corner_tile(bounds.y, shift) - corner_tile(bounds.x, shift) + 1;
    return tiles.x * tiles.y;
}

bool is_near_a_surface(LightGroup block) {
    const vec3 FLIP = vec3(1.0, 1.0, -1.0);
    vec3 center = view_from_world(block.center) * FLIP, reach = block.half_size * 1.001 + dot(abs(center), vec3(4e-6));
    mat3 axes = view.view_from_world;
    vec2 x, y, z;
    prism_extent(Prism(center, mat3(axes[0] * FLIP, axes[1] * FLIP, axes[2] * FLIP), reach * FLIP, reach), x, y, z);
    ItemBounds bounds;
    bool is_on_screen = bounds_on_screen(x, y, z, bounds);
    uint shift = tiles_under(bounds, TILE_SHIFT) <= MOST_TILES ? TILE_SHIFT
        : tiles_under(bounds, CLUSTER_SHIFT) <= MOST_TILES     ? CLUSTER_SHIFT
                                                               : BIG_TILE_SHIFT;
    // Floats cannot clip an endless box.
    bool is_endless = max(reach.x, max(reach.y, reach.z)) > 1e6;
    if (is_endless || !is_on_screen || tiles_under(bounds, shift) > MOST_TILES) {
        return is_endless || is_on_screen;
    }
    uvec2 first = corner_tile(bounds.x, shift), last = corner_tile(bounds.y, shift), occupied = uvec2(0);
    for (uvec2 tile = first; tile.y <= last.y;
         tile = tile.x < last.x ? tile + uvec2(1, 0) : uvec2(first.x, tile.y + 1)) {
        occupied |= occupancy[occupancy_index(tile, shift)];
    }
    return intersects(occupied, slice_mask(bounds));
}

void main() {
    if (gl_GlobalInvocationID.x < count) {
        LightGroup block = blocks[in_sight[gl_GlobalInvocationID.x]];
        if (!BIG_TILES || is_near_a_surface(block)) {
            kept[atomicAdd(kept_count, 1)] = block.members;
        }
    }
}
