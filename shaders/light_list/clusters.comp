#version 460
// Cluster lists. A workgroup takes a tile and scatters its big tile's items into the tile's occupied slices:
// once to count, and again to fill. A slice that is not occupied gets its parent's list, so a pixel that rounds into
// it still finds its lights.
#include "light_list/allocate.glsl"
#include "light_list/fine_depths.glsl"

const uint LANES = 64;
layout(local_size_x = LANES) in;
// For surfaces in depth alone: tiles are 16 px and not 32, and a cluster is the box round its pixels.
layout(constant_id = 0) const bool FITTED = false;

uniform sampler2D depth;
layout(scalar) readonly buffer Lights { Light lights[]; };
layout(scalar) readonly buffer Details { LightDetail details[]; };
layout(scalar) readonly buffer Bounds { ItemBounds item_bounds[]; };
layout(scalar) readonly buffer BigRanges { Range big_ranges[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
layout(scalar) buffer Pool { uint pool[]; };
layout(scalar) writeonly buffer Ranges { Range ranges[]; };

// A count; then, when filling, a place in the pool and the end of the cluster's own room there, if it has any. A
// compiler may round the two rounds' tests differently, so filling trusts nothing of counting but that room.
shared uint cursors[SLICE_COUNT], ends[SLICE_COUNT];
// The most slices that any one item must be tested against.
shared uint deepest;
// The parent's items that may reach the tile, unless there are more than this holds.
const uint CAPACITY = 512;
shared uint candidate_count, candidates[CAPACITY];
// With FITTED: each slice's least X, Y and Z and then the least of their negatives, as integers that order alike.
shared uint fitted[SLICE_COUNT][6];

uint tile_shift() {
    return FITTED ? TILE_SHIFT : CLUSTER_SHIFT;
}

uvec3 ordered(vec3 values) {
    return floatBitsToUint(values) ^ (uvec3(floatBitsToInt(values) >> 31) | 0x80000000u);
}

vec3 from_ordered(uint x, uint y, uint z) {
    return uintBitsToFloat(uvec3(x, y, z) ^ (uvec3(~ivec3(x, y, z) >> 31) | 0x80000000u));
}

// An invocation has four pixels. One that is near the edge of a slice may round either way, and goes in both.
void fit_boxes() {
    uvec2 corner = (gl_WorkGroupID.xy << TILE_SHIFT)
        + uvec2(gl_LocalInvocationIndex & 7u, gl_LocalInvocationIndex >> 3) * 2;
    vec3 positions[4];
    uvec4 firsts, lasts;
    for (uint i = 0; i < 4; ++i) {
        uvec2 pixel = corner + uvec2(i & 1u, i >> 1);
        float raw = all(lessThan(pixel, view.size)) ? texelFetch(depth, ivec2(pixel), 0).x : 0.0;
        positions[i] = view_position(vec2(pixel) + 0.5, linear_depth(raw));
        uvec2 slices = uvec2(clamp(slice_position(-positions[i].z) + vec2(-0.02, 0.02), 0.0, float(SLICE_COUNT - 1)));
        firsts[i] = raw > 0.0 ? slices.x : NONE;
        lasts[i] = slices.y;
    }
    for (uint i = 0; i < 6; ++i) {
        fitted[gl_LocalInvocationIndex][i] = NONE;
    }
    if (gl_LocalInvocationIndex < DEPTH_WORDS) {
        clear_fine_depths();
    }
    barrier();
    for (uint i = 0; i < 4; ++i) {
        if (firsts[i] != NONE) {
            mark_fine_depth(-positions[i].z);
        }
    }
    for (uint slice; (slice = min(min(firsts.x, firsts.y), min(firsts.z, firsts.w))) != NONE;) {
        vec3 low = vec3(3e38), high = -low;
        for (uint i = 0; i < 4; ++i) {
            low = firsts[i] == slice ? min(low, positions[i]) : low;
            high = firsts[i] == slice ? max(high, positions[i]) : high;
            firsts[i] = firsts[i] != slice ? firsts[i] : slice < lasts[i] ? slice + 1 : NONE;
        }
        float pad = dot(max(abs(low), abs(high)), vec3(2e-6));
        uvec3 least = ordered(low - pad), most = ordered(-high - pad);
        for (uint axis = 0; axis < 3; ++axis) {
            atomicMin(fitted[slice][axis], least[axis]);
            atomicMin(fitted[slice][3 + axis], most[axis]);
        }
    }
    barrier();
}

// Tests the light's sphere against the cluster's box, and other shapes against the sphere round that box.
bool reaches_cluster(Light light, uint kind, vec2 depths, uint slice) {
    float near = slice == 0 ? view.near : slice_depth(float(slice) - 0.02) * 0.99999;
    float far = slice == SLICE_COUNT - 1 ? ENDLESS : slice_depth(float(slice) + 1.02) * 1.00001;
    vec2 z = vec2(max(near, depths.x), min(far, depths.y)), spread = vec2(ray_spread(z.x), ray_spread(z.y));
    vec2 a = pixel_ray(vec2(gl_WorkGroupID.xy << CLUSTER_SHIFT));
    vec2 b = pixel_ray(vec2(gl_WorkGroupID.xy + 1 << CLUSTER_SHIFT));
    vec3 low = vec3(min(min(a, b) * spread.x, min(a, b) * spread.y), -z.y);
    vec3 high = vec3(max(max(a, b) * spread.x, max(a, b) * spread.y), -z.x);
    if (FITTED) {
        if (fitted[slice][0] == NONE) {
            return false;
        }
        low = from_ordered(fitted[slice][0], fitted[slice][1], fitted[slice][2]);
        high = -from_ordered(fitted[slice][3], fitted[slice][4], fitted[slice][5]);
    }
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
    return covers_tile(bounds, gl_WorkGroupID.xy, tile_shift()) ? slice_mask(bounds) & occupied : uvec2(0);
}

void gather(Range parent, uvec2 occupied) {
    for (uint i = gl_LocalInvocationIndex; i < parent.count; i += LANES) {
        uint item = pool[parent.first + i];
        ItemBounds bounds = item_bounds[item];
        ivec2 slices = bitCount(slices_to_test(bounds, occupied));
        if (slices != ivec2(0) && (!FITTED || meets_fine_depths(bounds))) {
            uint place = atomicAdd(candidate_count, 1);
            if (place < CAPACITY) {
                candidates[place] = item;
            }
            if (parent.count > CAPACITY) {
                atomicMax(deepest, slices.x + slices.y);
            }
        }
    }
    barrier();
}

void scatter(Range parent, uint kind, uvec2 occupied, bool fill) {
    bool are_gathered = candidate_count <= CAPACITY;
    for (uint i = gl_LocalInvocationIndex,
              count = occupied == uvec2(0) ? 0
             : are_gathered                ? candidate_count
                                           : parent.count;
         i < count; i += LANES) {
        uint item = are_gathered ? candidates[i] : pool[parent.first + i];
        ItemBounds bounds = item_bounds[item];
        Light light = lights[item];
        vec2 depths = depth_range(bounds);
        for (uvec2 left = slices_to_test(bounds, occupied); left != uvec2(0);) {
            uint slice = left.x != 0 ? findLSB(left.x) : 32 + findLSB(left.y);
            left &= left - (left.x != 0 ? uvec2(1, 0) : uvec2(0, 1));
            if (reaches_cluster(light, kind, depths, slice)) {
                uint place = atomicAdd(cursors[slice], 1);
                if (fill && place < ends[slice]) {
                    pool[place] = item;
                }
            }
        }
    }
    barrier();
}

// `shape_kind` is a constant that is tested as `kind` is, so that each call keeps just one test.
void build_lists(uint kind, uint shape_kind) {
    if (!has_kind(kind)) {
        return;
    }
    uint slice = gl_LocalInvocationIndex;
    uint index = range_index((gl_WorkGroupID.y * lists.columns + gl_WorkGroupID.x) * SLICE_COUNT + slice, kind);
    Range parent = big_ranges[big_range_index(gl_WorkGroupID.xy >> BIG_TILE_SHIFT - tile_shift(), kind)];
    uvec2 occupied = occupancy[occupancy_index(gl_WorkGroupID.xy, tile_shift())];
    barrier();
    cursors[slice] = 0;
    if (slice == 0) {
        deepest = candidate_count = 0;
    }
    barrier();
    // Gathering loops over the parent once, and scattering twice over it or the candidates.
    uint rounds = parent.count / LANES + 1, budget = lists.loop_budget / (2 * bitCount(lists.kinds_present));
    gather(Range(parent.first, occupied != uvec2(0) && rounds * 4 <= budget ? parent.count : 0), occupied);
    uint scattering = (candidate_count <= CAPACITY ? CAPACITY / LANES : rounds) * (deepest + 3);
    occupied = rounds * 4 <= budget && rounds / 2 + scattering <= budget ? occupied : uvec2(0);
    scatter(parent, shape_kind, occupied, false);

    bool must_fill = false;
    bool is_occupied = intersects(occupied, slice_mask(slice, slice));
    Range range = is_occupied ? allocate(cursors[slice], parent, must_fill) : parent;
    // No pixel is in a fitted cluster that has no box.
    note_length(FITTED && fitted[slice][0] == NONE ? Range(0, 0) : range);
    note_work(is_occupied ? range : Range(0, 0));
    cursors[slice] = range.first;
    ends[slice] = must_fill ? range.first + range.count : 0;
    barrier();
    scatter(parent, shape_kind, occupied, true);
    ranges[index] = Range(range.first, must_fill ? min(cursors[slice] - range.first, range.count) : range.count);
}

void main() {
    if (FITTED) {
        fit_boxes();
    }
    build_lists(KIND_POINT, KIND_POINT);
    if (SPOTS) {
        build_lists(KIND_SPOT, KIND_SPOT);
    }
    for (uint kind = KIND_DETAILED; ANY_DETAILS && kind < KIND_COUNT; ++kind) {
        build_lists(kind, KIND_DETAILED);
    }
}
