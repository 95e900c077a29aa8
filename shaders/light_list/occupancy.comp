#version 460
// Marks the depth slices that hold a surface under each 16, 32 and 64 px tile. A workgroup takes one big tile.
#include "light_list/common.glsl"

layout(local_size_x = 16, local_size_y = 16) in;
// Marks the space where transparents or fog may be, too.
layout(constant_id = 0) const bool COVER_VOLUME = false;

layout(push_constant, scalar) uniform Push { Cover cover; };

uniform sampler2D depth;
layout(scalar) writeonly buffer Occupancy { uvec2 occupancy[]; };

shared uint tile_masks[16][2];

uvec2 mask_of(float raw) {
    uint slice = raw > 0.0 ? depth_slice(linear_depth(raw)) : SLICE_COUNT - 1;
    uint bit = raw > 0.0 ? 1u << (slice & 31u) : 0;
    uvec2 mask = slice < 32 ? uvec2(bit, 0) : uvec2(0, bit);
    if (COVER_VOLUME) {
        vec2 corner = vec2(gl_GlobalInvocationID.xy * 4);
        bool is_inside = all(lessThanEqual(corner, cover.rectangle.zw))
            && all(greaterThanEqual(corner + 4.0, cover.rectangle.xy));
        mask |= is_inside ? slice_mask(depth_slice(cover.depths.x), min(depth_slice(cover.depths.y), slice)) : uvec2(0);
        mask |= cover.whole_depth > 0.0 ? slice_mask(0, depth_slice(cover.whole_depth)) : uvec2(0);
    }
    return mask;
}

void main() {
    uint lane = gl_LocalInvocationIndex;
    if (lane < 32) {
        tile_masks[lane >> 1][lane & 1u] = 0;
    }
    barrier();

    uvec2 corner = gl_GlobalInvocationID.xy * 4, mask = uvec2(0);
    if (all(lessThan(corner, view.size))) {
        for (uint i = 0; i < 4; ++i) {
            vec4 four = textureGather(depth, vec2(corner + uvec2(i & 1u, i >> 1) * 2 + 1) / vec2(view.size));
            mask |= mask_of(four.x) | mask_of(four.y) | mask_of(four.z) | mask_of(four.w);
        }
    }
    uvec2 tile = gl_LocalInvocationID.xy >> 2;
    atomicOr(tile_masks[tile.y * 4 + tile.x][0], mask.x);
    atomicOr(tile_masks[tile.y * 4 + tile.x][1], mask.y);
    barrier();

    // Lanes 0-15 write the 16 px tiles, 16-19 the 32 px ones, and 20 the big tile.
    if (lane <= 20) {
        uint shift = lane < 16 ? TILE_SHIFT : lane < 20 ? CLUSTER_SHIFT : BIG_TILE_SHIFT;
        uint across = 1u << BIG_TILE_SHIFT - shift, side = 4 / across;
        uvec2 local = uvec2(lane, lane / across) % across, merged = uvec2(0);
        for (uint i = 0; i < side * side; ++i) {
            uvec2 part = local * side + uvec2(i % side, i / side);
            merged |= uvec2(tile_masks[part.y * 4 + part.x][0], tile_masks[part.y * 4 + part.x][1]);
        }
        occupancy[occupancy_index(gl_WorkGroupID.xy * across + local, shift)] = merged;
    }
}
