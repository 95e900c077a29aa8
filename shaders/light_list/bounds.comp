#version 460
// Bounds each visible item of one kind, drops it if no surface is near, and appends the rest to the root list.
#include "light_list/common.glsl"
#include "light_list/screen_extent.glsl"

layout(local_size_x = 64) in;
layout(constant_id = 0) const bool HAS_CONE = false;
// Items each have a detail, and are not the scene's own records.
layout(constant_id = 2) const bool HAS_DETAIL = false;
// Skips all but the move to view space, for shading with no lists.
layout(constant_id = 1) const bool KEEP_ALL = false;
// Whether any of the view's lights is traced.
layout(constant_id = 3) const bool CASTINGS = false;
layout(push_constant, scalar) uniform Push { BoundsJob job; };

layout(scalar) readonly buffer Visible { uint visible[]; };
layout(scalar) readonly buffer Blocks { Range blocks[]; };
layout(scalar) readonly buffer SceneLights { Light scene_lights[]; };
layout(scalar) readonly buffer SceneCastings { Casting scene_castings[]; };
layout(scalar) readonly buffer Details { LightDetail details[]; };
layout(scalar) readonly buffer Occupancy { uvec2 occupancy[]; };
layout(scalar) buffer Counters { ListCounters counters; };
layout(scalar) writeonly buffer Lights { Light lights[]; };
layout(scalar) writeonly buffer Castings { Casting castings[]; };
layout(scalar) writeonly buffer Bounds { ItemBounds item_bounds[]; };
layout(scalar) writeonly buffer Pool { uint pool[]; };
layout(scalar) writeonly buffer BinQueue { uint bin_queue[]; };

// An item over more big tiles than this is binned by a whole workgroup.
const uint NARROW_TILES = 9;

vec2 overlap(vec2 a, vec2 b) {
    return vec2(max(a.x, b.x), min(a.y, b.y));
}

// How far a cone of unit length reaches along a direction at `cosine` to its axis.
float cone_reach(float cosine, float cos_outer, float sin_outer) {
    return cosine >= cos_outer ? 1.0 : max(cosine * cos_outer + sqrt(max(1.0 - cosine * cosine, 0.0)) * sin_outer, 0.0);
}

// The box or pyramid round a detailed item's volume, with depth for Z.
Prism prism_round(Light light, LightDetail detail, float range) {
    const vec3 FLIP = vec3(1.0, 1.0, -1.0);
    vec3 reach = detail.half_size + range;
    vec3 start = vec3(reach.xy, detail.opening == 0.0 ? 0.0 : detail.center - reach.z);
    vec3 end = vec3(reach.xy, detail.center + reach.z);
    if (detail.shape == SHAPE_PYRAMID) {
        start.xy = vec2(0.0);
        end.xy = detail.slopes * end.z;
    }
    return Prism(
        light.position * FLIP, mat3(detail.axes[0] * FLIP, detail.axes[1] * FLIP, detail.axes[2] * FLIP), start, end);
}

bool find_bounds(Light light, out ItemBounds bounds) {
    vec3 center = light.position * vec3(1.0, 1.0, -1.0);
    float pad = dot(abs(center), vec3(1e-6)), range = range_of(light) * 1.0005 + pad;
    float radius = range + (HAS_DETAIL ? length(details[light.detail].half_size) + details[light.detail].center : 0.0);
    vec2 x = disc_extent(center.xz, radius), y = disc_extent(center.yz, radius), z = center.z + vec2(-radius, radius);
    // Floats cannot clip an endless prism, and it covers the screen anyway.
    if (HAS_DETAIL && range < 1e6) {
        vec2 prism_x, prism_y, prism_z;
        prism_extent(prism_round(light, details[light.detail], range), prism_x, prism_y, prism_z);
        x = overlap(x, prism_x);
        y = overlap(y, prism_y);
        z = overlap(z, prism_z + vec2(-pad, pad));
    }
    if (HAS_CONE && (!HAS_DETAIL || light.cos_outer >= 0.0)) {
        vec3 axis = light.direction * vec3(1.0, 1.0, -1.0), reach = axis * (range * slack_cosine(light));
        float cosine = slack_cosine(light), sine = sqrt(1.0 - cosine * cosine), rim = range * sine * 1.001 + pad;
        x = overlap(x, hull_extent(center.xz, reach.xz, rim));
        y = overlap(y, hull_extent(center.yz, reach.yz, rim));
        z = center.z + vec2(-pad, pad)
            + range * vec2(-cone_reach(-axis.z, cosine, sine), cone_reach(axis.z, cosine, sine));
    }
    return bounds_on_screen(x, y, z, bounds);
}

// Tests the finest occupancy at which the bounds span two tiles each way. Larger items are tested as they are binned.
bool near_a_surface(ItemBounds bounds) {
    uint shift = BIG_TILE_SHIFT + 1;
    for (uint finer = BIG_TILE_SHIFT; finer >= TILE_SHIFT; --finer) {
        shift = all(lessThanEqual(corner_tile(bounds.y, finer) - corner_tile(bounds.x, finer), uvec2(1))) ? finer
                                                                                                          : shift;
    }
    if (shift > BIG_TILE_SHIFT) {
        return true;
    }
    uvec2 first = corner_tile(bounds.x, shift), last = corner_tile(bounds.y, shift);
    uvec2 occupied = occupancy[occupancy_index(first, shift)]
        | occupancy[occupancy_index(uvec2(last.x, first.y), shift)] | occupancy[occupancy_index(last, shift)]
        | occupancy[occupancy_index(uvec2(first.x, last.y), shift)];
    return intersects(occupied, slice_mask(bounds));
}

// Narrow items fill the queue from its start and wide ones from its end.
void queue_for_binning(uint item, ItemBounds bounds) {
    uvec2 tiles = corner_tile(bounds.y, BIG_TILE_SHIFT) - corner_tile(bounds.x, BIG_TILE_SHIFT) + 1;
    if (tiles.x * tiles.y > NARROW_TILES) {
        uint place = atomicAdd(counters.wide_count, 1);
        bin_queue[lists.item_count - 1 - place] = item;
        atomicMax(counters.wide_groups.x, min(place + 1, MAX_GROUPS));
    } else {
        uint place = atomicAdd(counters.narrow_count, 1);
        bin_queue[place] = item;
        if (place % 64 == 0) {
            atomicMax(counters.narrow_groups.x, place / 64 + 1);
        }
    }
}

// NONE if this invocation has no item.
uint find_slot() {
    bool is_blocked = !HAS_DETAIL && job.source == SLOTS_BY_BLOCK;
    Range range = is_blocked ? blocks[gl_WorkGroupID.x] : Range(job.first_slot, job.count);
    uint place = is_blocked ? gl_LocalInvocationIndex : gl_GlobalInvocationID.x;
    return place >= range.count                      ? NONE
        : HAS_DETAIL || job.source == SLOTS_IN_ORDER ? range.first + place
                                                     : visible[range.first + place];
}

void main() {
    uint slot = find_slot(), place = job.first_place + gl_GlobalInvocationID.x, kind = job.kind;
    if (slot == NONE) {
        return;
    }
    Light light;
    light.position = view_from_world(scene_lights[slot].position);
    light.inverse_range_squared = scene_lights[slot].inverse_range_squared;
    light.direction = HAS_CONE ? view.view_from_world * scene_lights[slot].direction : vec3(0.0);
    light.cos_outer = HAS_CONE ? scene_lights[slot].cos_outer : -1.0;
    light.detail = HAS_DETAIL ? scene_lights[slot].detail : NONE;

    ItemBounds bounds;
    if (!KEEP_ALL) {
        if (!find_bounds(light, bounds) || (BIG_TILES && !near_a_surface(bounds))) {
            return;
        }
        // Slots that come in order may be vacant, or of any kind.
        if (!HAS_DETAIL && (scene_lights[slot].detail != NONE || (scene_lights[slot].cos_outer >= 0.0) != HAS_CONE)) {
            return;
        }
        place = atomicAdd(counters.kind_count[kind], 1);
    }
    uint item = lists.kind_first[kind] + place;
    // The cap keeps every product in the light loop finite.
    light.color = min(scene_lights[slot].color * view.pre_exposure, 1e18);
    light.cone_scale = HAS_CONE ? scene_lights[slot].cone_scale : 0.0;
    lights[item] = light;
    pool[item] = item;
    if (CASTINGS) {
        castings[item] = scene_castings[slot];
    }
    if (!KEEP_ALL) {
        item_bounds[item] = bounds;
    }
    if (!KEEP_ALL && BIG_TILES) {
        queue_for_binning(item, bounds);
    }
}
