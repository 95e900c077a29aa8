#version 460
// Fine-pruned tiled light lists (Mikkelsen, 2016). A workgroup takes a 16 px tile and writes a list for each 8 px
// quarter of it, holding exactly the lights that reach one of that quarter's pixels.
//
// `gather` keeps the big tile's items whose rectangle covers this tile and whose depths meet its surfaces'. `prune`
// tests those candidates against every pixel; each invocation holds a row of eight in registers, so a light is loaded
// once for eight tests. A tile with more candidates than shared memory holds is queued for the CROWDED variant, which
// takes the parent's list in parts, twice: to count and to fill.
#include "lib/lanes.glsl"
#include "light_list/allocate.glsl"
#include "light_list/fine_depths.glsl"

const uint LANES = 32;
const uint CAPACITY = 512;
layout(local_size_x = LANES) in;
layout(constant_id = 0) const bool CROWDED = false;
// If not, every candidate is kept, and they are found by the tile's nearest and farthest depths alone.
layout(constant_id = 1) const bool FINE = true;

uniform sampler2D depth;
layout(scalar) readonly buffer Lights { Light lights[]; };
layout(scalar) readonly buffer Details { LightDetail details[]; };
layout(scalar) readonly buffer Bounds { ItemBounds item_bounds[]; };
layout(scalar) readonly buffer BigRanges { Range big_ranges[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
layout(scalar) buffer Pool { uint pool[]; };
layout(scalar) writeonly buffer Ranges { Range ranges[]; };
// Each entry is tile.x | tile.y << 12 | kind << 24.
layout(scalar) buffer CrowdedQueue { uint crowded_queue[]; };

// Depths are not negative, so their bits order as they do.
shared uint nearest_bits, farthest_bits;
shared uint candidate_count, candidates[CAPACITY];
// For each quarter, a bit for each candidate that reaches it, and where its list is being written.
shared uint hits[4][CAPACITY / 32], list_first[4];

// Puts a pixel that shows nothing beyond the reach of every light that has a range.
const float NOWHERE = 1e15;
const uint NOT_FILLED = ~0u;

uvec2 tile;
uint quarter, row;
float depths[8];
vec2 first_ray;
// The tile's depths, as `ItemBounds` has them.
uvec2 depth_steps;
bool are_depths_marked = false;

uvec2 quarter_tile() {
    return tile * 2 + uvec2(quarter & 1u, quarter >> 1);
}

void load_pixels() {
    if (gl_LocalInvocationIndex == 0) {
        nearest_bits = floatBitsToUint(NOWHERE);
        farthest_bits = 0;
    }
    clear_fine_depths();
    barrier();
    uvec2 first = quarter_tile() * 8 + uvec2(0, row);
    first_ray = pixel_ray(vec2(first) + 0.5);
    float nearest = NOWHERE, farthest = 0.0;
    for (uint i = 0; i < 8; ++i) {
        float raw = texelFetch(depth, ivec2(min(first + uvec2(i, 0), view.size - 1)), 0).x;
        bool covered = raw > 0.0 && all(lessThan(first + uvec2(i, 0), view.size));
        depths[i] = covered ? max(linear_depth(raw), 0.0) : NOWHERE;
        nearest = min(nearest, depths[i]);
        farthest = max(farthest, covered ? depths[i] : 0.0);
    }
    atomicMin(nearest_bits, floatBitsToUint(nearest));
    atomicMax(farthest_bits, floatBitsToUint(farthest));
    barrier();
    depth_steps = pack_bounds(uvec2(0), uvec2(0), uintBitsToFloat(uvec2(nearest_bits, farthest_bits))) >> 20;
}

// Call it before `gather`, whose barriers it needs.
void mark_depths_for(Range parent) {
    bool is_wanted = FINE && !are_depths_marked && parent.count >= WORTH_MARKING;
    vec4 first = vec4(depths[0], depths[1], depths[2], depths[3]);
    vec4 second = vec4(depths[4], depths[5], depths[6], depths[7]);
    for (uint left = is_wanted ? 8 : 0; left > 0; --left) {
        // A wall that faces the eye has one depth all along a row.
        if (first.x < NOWHERE && (left == 1 || first.x != first.y)) {
            mark_fine_depth(first.x);
        }
        first = vec4(first.yzw, second.x);
        second = second.yzwx;
    }
    are_depths_marked = are_depths_marked || is_wanted;
}

// Returns how many candidates there are, which may be more than were stored.
uint gather(Range entries) {
    barrier();
    if (gl_LocalInvocationIndex == 0) {
        candidate_count = 0;
    }
    for (uint word = row; word < CAPACITY / 32; word += 8) {
        hits[quarter][word] = 0;
    }
    barrier();
    uvec2 occupied = FINE ? occupancy[occupancy_index(tile, TILE_SHIFT)]
                          : uvec2(nearest_bits > farthest_bits ? 0 : NONE);
    for (uint i = gl_LocalInvocationIndex; i < entries.count; i += LANES) {
        uint item = pool[entries.first + i];
        ItemBounds bounds = item_bounds[item];
        if (covers_tile(bounds, tile, TILE_SHIFT) && meets_steps(bounds, depth_steps)
            && intersects(slice_mask(bounds), occupied) && (!are_depths_marked || meets_fine_depths(bounds))) {
            uint place = atomicAdd(candidate_count, 1);
            if (place < CAPACITY) {
                candidates[place] = item;
            }
        }
    }
    barrier();
    return candidate_count;
}

vec3 pixel_position(uint i) {
    return vec3((first_ray + vec2(float(i) * view.ray_scale.x, 0.0)) * ray_spread(depths[i]), -depths[i]);
}

// Tests the light that `lane` holds.
bool reaches_row(Light held, uint lane, bool is_spot) {
    vec3 center = FROM_LANE(held.position, lane), axis = is_spot ? FROM_LANE(held.direction, lane) : vec3(0.0);
    float cosine = is_spot ? FROM_LANE(slack_cosine(held), lane) : 0.0, closest = 3e38;
    for (uint i = 0; i < 8; ++i) {
        vec3 offset = pixel_position(i) - center;
        float distance_squared = dot(offset, offset), along = dot(offset, axis);
        bool in_cone = !is_spot || along * abs(along) >= cosine * cosine * distance_squared;
        closest = in_cone ? min(closest, distance_squared) : closest;
    }
    // Not after the `&&`, where the lane that holds it may have dropped out.
    float inverse_range_squared = FROM_LANE(held.inverse_range_squared, lane);
    return closest < 3e38 && closest * inverse_range_squared < 1.0;
}

void prune_detailed(uint count) {
    for (uint i = 0; i < count; ++i) {
        Light light = lights[SAME_IN_ALL(candidates[i])];
        LightDetail detail = details[light.detail];
        bool reaches = false;
        for (uint pixel = 0; pixel < 8; ++pixel) {
            reaches = reaches || (depths[pixel] < NOWHERE && volume_reaches(light, detail, pixel_position(pixel), 0.0));
        }
        atomicOr(hits[quarter][i >> 5], uint(reaches) << (i & 31u));
    }
}

void prune_plain(uint count, bool is_spot) {
    // A batch never straddles a word of hits, since lane counts are powers of two and at most LANES.
    uint lanes = lane_count(), done = 0;
    if (count > 0) do {
        uint batch = min(lanes, count - done), lane = 0, bits = 0;
        Light held = lights[candidates[done + min(LANE, batch - 1)]];
        do {
            bits |= uint(reaches_row(held, lane, is_spot)) << lane;
        } while (++lane < batch);
        atomicOr(hits[quarter][done >> 5], bits << (done & 31u));
    } while ((done += lanes) < count);
}

// Returns how many of the candidates reach this invocation's quarter.
uint prune(uint count, uint kind) {
    if (!FINE) {
        for (uint word = row; word * 32 < count; word += 8) {
            hits[quarter][word] = NONE >> 32 - min(count - word * 32, 32);
        }
    } else if (ANY_DETAILS && kind >= KIND_DETAILED) {
        prune_detailed(count);
    } else {
        prune_plain(count, SPOTS && kind == KIND_SPOT);
    }
    barrier();
    uint reaching = 0;
    for (uint word = 0; word * 32 < count; ++word) {
        reaching += bitCount(hits[quarter][word]);
    }
    return reaching;
}

void publish(uint kind, Range range) {
    ranges[range_index(quarter_tile().y * lists.columns + quarter_tile().x, kind)] = range;
}

// Returns where this invocation's quarter writes its list.
uint begin_list(uint kind, uint count, Range parent) {
    if (row == 0) {
        bool must_fill;
        Range range = allocate(count, parent, must_fill);
        publish(kind, range);
        note_length(range);
        note_work(range);
        list_first[quarter] = must_fill ? range.first : NOT_FILLED;
    }
    barrier();
    return list_first[quarter];
}

// A quarter's eight invocations each write every eighth candidate, up to the end of the list's room.
void write_hits(uint count, uint first, uint end) {
    for (uint i = row; i < (first == NOT_FILLED ? 0 : count); i += 8) {
        uint bits = hits[quarter][i >> 5], bit = i & 31u;
        uint place = first + bitCount(bits & (1u << bit) - 1);
        if ((bits >> bit & 1u) != 0 && place < end) {
            pool[place] = candidates[i];
        }
        first += bit >= 24 ? bitCount(bits) : 0;
    }
}

Range parent_range(uint kind) {
    return big_ranges[big_range_index(tile >> BIG_TILE_SHIFT - TILE_SHIFT, kind)];
}

// Leaves the tile with its parent's list, until the CROWDED variant does better.
void defer(uint kind, Range parent, uint candidate_total) {
    if (row == 0) {
        publish(kind, parent);
    }
    if (gl_LocalInvocationIndex == 0) {
        // Each of its two rounds loops over the parent, and a little more than once over the candidates.
        bool affordable = 3 * candidate_total + parent.count / 8 < lists.loop_budget;
        uint place = affordable ? atomicAdd(counters.crowded_count, 1) : MAX_GROUPS;
        if (place < MAX_GROUPS) {
            crowded_queue[place] = tile.x | tile.y << 12 | kind << 24;
            atomicMax(counters.crowded_groups.x, place + 1);
        } else {
            note_length(parent);
            for (uint list = 0; list < 4; ++list) {
                note_work(parent);
            }
        }
    }
}

void build_list(uint kind) {
    if (!has_kind(kind)) {
        return;
    }
    Range parent = parent_range(kind);
    mark_depths_for(parent);
    bool affordable = parent.count / LANES + 3 * CAPACITY < lists.loop_budget / bitCount(lists.kinds_present);
    uint count = gather(Range(parent.first, affordable ? parent.count : 0));
    if (!affordable || count > CAPACITY) {
        defer(kind, parent, affordable ? count : lists.loop_budget);
    } else {
        write_hits(count, begin_list(kind, prune(count, kind), parent), NONE);
    }
}

void build_crowded_list(uint kind) {
    Range parent = parent_range(kind);
    mark_depths_for(parent);
    uint reaching = 0;
    for (uint done = 0; done < parent.count; done += CAPACITY) {
        reaching += prune(gather(Range(parent.first + done, min(parent.count - done, CAPACITY))), kind);
    }
    // A compiler may round the two rounds' tests differently, so filling trusts nothing of counting but its room.
    uint first = begin_list(kind, reaching, parent), written = 0;
    for (uint done = 0; done < parent.count; done += CAPACITY) {
        uint count = gather(Range(parent.first + done, min(parent.count - done, CAPACITY))), found = prune(count, kind);
        write_hits(count, first == NOT_FILLED ? first : first + written, first + reaching);
        written += found;
    }
    if (row == 0 && first != NOT_FILLED) {
        publish(kind, Range(first, min(written, reaching)));
    }
}

void main() {
    uint queued = CROWDED ? crowded_queue[gl_WorkGroupID.x] : 0;
    tile = CROWDED ? uvec2(queued, queued >> 12) & 0xfffu : gl_WorkGroupID.xy;
    quarter = gl_LocalInvocationIndex >> 3;
    row = gl_LocalInvocationIndex & 7u;
    load_pixels();
    if (CROWDED) {
        build_crowded_list(queued >> 24);
        return;
    }
    build_list(KIND_POINT);
    if (SPOTS) {
        build_list(KIND_SPOT);
    }
    for (uint kind = KIND_DETAILED; ANY_DETAILS && kind < KIND_DECAL; ++kind) {
        build_list(max(kind, KIND_DETAILED));
    }
}
