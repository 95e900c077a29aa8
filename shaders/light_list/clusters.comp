#version 460
// Cluster lists. A workgroup takes a 32 px tile and scatters its big tile's items into the tile's occupied slices:
// once to count, and again to fill. A slice that is not occupied gets its parent's list, so a pixel that rounds into
// it still finds its lights.
#include "light_list/allocate.glsl"

const uint LANES = 64;
layout(local_size_x = LANES) in;

layout(scalar) readonly buffer Lights { Light lights[]; };
layout(scalar) readonly buffer Details { LightDetail details[]; };
layout(scalar) readonly buffer Bounds { ItemBounds item_bounds[]; };
layout(scalar) readonly buffer BigRanges { Range big_ranges[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
layout(scalar) buffer Pool { uint pool[]; };
layout(scalar) writeonly buffer Ranges { Range ranges[]; };

// A count; then, when filling, a place in the pool, which starts past its end if the cluster has no list of its own.
shared uint cursors[SLICE_COUNT];
// The most slices that any one item must be tested against.
shared uint deepest;

// Tests the light's sphere against the cluster's box, and other shapes against the sphere round that box.
bool reaches_cluster(Light light, uint kind, vec2 depths, uint slice) {
    float near = slice == 0 ? view.near : slice_depth(float(slice) - 0.02) * 0.99999;
    float far = slice == SLICE_COUNT - 1 ? ENDLESS : slice_depth(float(slice) + 1.02) * 1.00001;
    vec2 z = vec2(max(near, depths.x), min(far, depths.y)), spread = vec2(ray_spread(z.x), ray_spread(z.y));
    vec2 a = pixel_ray(vec2(gl_WorkGroupID.xy << CLUSTER_SHIFT)), b = pixel_ray(vec2(gl_WorkGroupID.xy + 1 << CLUSTER_SHIFT));
    vec3 low = vec3(min(min(a, b) * spread.x, min(a, b) * spread.y), -z.y);
    vec3 high = vec3(max(max(a, b) * spread.x, max(a, b) * spread.y), -z.x);
    if (kind >= KIND_DETAILED) {
        return volume_reaches(light, details[light.detail], (low + high) * 0.5, distance(low, high) * 0.5005);
    }
    vec3 gap = light.position - min(max(light.position, low), high);
    bool reaches = dot(gap, gap) * light.inverse_range_squared < 1.001;
    if (kind == KIND_SPOT) {
        vec3 offset = (low + high) * 0.5 - light.position;
        float along = dot(offset, light.direction), across = length(offset - light.direction * along);
        float cosine = slack_cosine(light), radius = distance(low, high) * 0.5005;
        reaches = reaches && across * cosine - along * sqrt(1.0 - cosine * cosine) <= radius;
    }
    return reaches;
}

uvec2 slices_to_test(ItemBounds bounds, uvec2 occupied) {
    return covers_tile(bounds, gl_WorkGroupID.xy, CLUSTER_SHIFT) ? slice_mask(bounds) & occupied : uvec2(0);
}

void scatter(Range parent, uint kind, uvec2 occupied, bool fill) {
    for (uint i = gl_LocalInvocationIndex; i < parent.count; i += LANES) {
        uint item = pool[parent.first + i];
        ItemBounds bounds = item_bounds[item];
        Light light = lights[item];
        vec2 depths = depth_range(bounds);
        for (uvec2 left = slices_to_test(bounds, occupied); left != uvec2(0);) {
            uint slice = left.x != 0 ? findLSB(left.x) : 32 + findLSB(left.y);
            left &= left - (left.x != 0 ? uvec2(1, 0) : uvec2(0, 1));
            if (reaches_cluster(light, kind, depths, slice)) {
                uint place = atomicAdd(cursors[slice], 1);
                if (fill && place < lists.pool_capacity) {
                    pool[place] = item;
                }
            }
        }
    }
    barrier();
}

// Whether scattering stays within the loop budget. Only a very long list needs its items looked at to tell.
bool is_affordable(Range parent, uvec2 occupied) {
    uint rounds = parent.count / LANES + 1, budget = lists.loop_budget / (2 * bitCount(lists.kinds_present));
    uint doubtful = rounds * (SLICE_COUNT + 3) > budget && rounds * 3 <= budget ? parent.count : 0;
    for (uint i = gl_LocalInvocationIndex; i < doubtful; i += LANES) {
        ivec2 slices = bitCount(slices_to_test(item_bounds[pool[parent.first + i]], occupied));
        atomicMax(deepest, slices.x + slices.y);
    }
    barrier();
    return rounds * (deepest + 3) <= budget;
}

// `shape_kind` is a constant that is tested as `kind` is, so that each call keeps just one test.
void build_lists(uint kind, uint shape_kind) {
    if (!has_kind(kind)) {
        return;
    }
    uint slice = gl_LocalInvocationIndex;
    uint index = range_index((gl_WorkGroupID.y * lists.columns + gl_WorkGroupID.x) * SLICE_COUNT + slice, kind);
    Range parent = big_ranges[big_range_index(gl_WorkGroupID.xy >> BIG_TILE_SHIFT - CLUSTER_SHIFT, kind)];
    uvec2 occupied = occupancy[occupancy_index(gl_WorkGroupID.xy, CLUSTER_SHIFT)];
    cursors[slice] = 0;
    if (slice == 0) {
        deepest = 0;
    }
    barrier();
    occupied = is_affordable(parent, occupied) ? occupied : uvec2(0);
    Range entries = Range(parent.first, occupied == uvec2(0) ? 0 : parent.count);
    scatter(entries, shape_kind, occupied, false);

    bool must_fill = false;
    bool is_occupied = intersects(occupied, slice_mask(slice, slice));
    Range range = is_occupied ? allocate(cursors[slice], parent, must_fill) : parent;
    ranges[index] = range;
    note_length(range);
    note_work(is_occupied ? range : Range(0, 0));
    cursors[slice] = must_fill ? range.first : lists.pool_capacity;
    barrier();
    scatter(entries, shape_kind, occupied, true);
}

void main() {
    build_lists(KIND_POINT, KIND_POINT);
    if (SPOTS) {
        build_lists(KIND_SPOT, KIND_SPOT);
    }
    for (uint kind = KIND_DETAILED; ANY_DETAILS && kind < KIND_COUNT; ++kind) {
        build_lists(kind, KIND_DETAILED);
    }
}
