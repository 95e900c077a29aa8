// Looks points up in the shadow atlas.
//
// Depths are compared in metres. A point is first lifted along its normal by about a texel; then each tap allows for
// as much depth as the surface's own slope could account for at that tap's distance. Wide filters therefore need no
// more bias at their centre than narrow ones.
#ifndef SHADOW_MAP_SAMPLE
#define SHADOW_MAP_SAMPLE
#include "lib/view.glsl"

uniform sampler2D shadow_atlas;
layout(scalar) readonly buffer ShadowTileBlock { ShadowTile shadow_tiles[]; };

#ifdef NO_SHADOW_MAPS
const bool SHADOWS = false;
#else
layout(constant_id = 70) const bool SHADOWS = false;
#endif
// With neither of these, edges are hard.
layout(constant_id = 71) const bool PCF = false;
layout(constant_id = 72) const bool CONTACT_HARDENING = false;
// Whether any light has a softness.
layout(constant_id = 148) const bool SOFTENED = false;

const float MAX_SLOPE = 8.0;
// In a crease, a filter's outer taps land on the neighbouring surface. A caster no steeper than this from the receiver
// counts only in part, which turns the row of teeth that would show there into a faint line.
const float CREASE_SLOPE = 3.0, MAX_CREASE_TEXELS = 4.0;
const float MAX_PENUMBRA_TEXELS = 24.0;
const uint SEARCH_TAPS = 16, FILTER_TAPS = 32;

// A point as one shadow map sees it.
struct Receiver {
    vec4 depth_decoding;
    // In texels of the atlas, with the corners that taps must stay within.
    vec2 place, least, most;
    float depth;
    // In metres: a texel's width here, and the depth to allow for each texel of distance.
    float texel, slope;
    float perspective;
};

Receiver receive(uint index, vec3 position, vec3 normal) {
    ShadowTile tile = shadow_tiles[index];
    vec3 point = tile.tile_from_view * vec4(position, 1.0), facing = mat3(tile.tile_from_view) * normal;
    float spread = max(mix(1.0, -point.z, tile.perspective), 1e-12);
    vec3 to_light = vec3(-point.xy / spread * tile.perspective, 1.0);
    float cosine = clamp(dot(facing, normalize(to_light)), 0.0, 1.0);

    Receiver receiver;
    receiver.texel = spread / min(tile.texels_per_unit.x, -tile.texels_per_unit.y);
    // The view's own depth buffer places the point only so precisely.
    float lift = receiver.texel * (0.3 + sqrt(1.0 - cosine * cosine)) + abs(position.z) * 4e-6;
    point += facing * (lift * view.normal_bias * tile.biases.x);
    receiver.slope = receiver.texel * view.slope_bias * tile.biases.y
        * min(length(facing.xy) / max(dot(facing, to_light), 1e-3), MAX_SLOPE);
    receiver.place = tile.center + point.xy * tile.texels_per_unit / max(mix(1.0, -point.z, tile.perspective), 1e-12);
    receiver.least = tile.center - tile.half_size + 1.0;
    receiver.most = tile.center + tile.half_size - 1.0;
    // Beyond the far plane there is no caster, but every empty texel would seem one.
    receiver.depth = min(-point.z, tile.depth_decoding.y / max(tile.depth_decoding.w, 1e-15)) * (1.0 - 2e-6);
    receiver.depth_decoding = tile.depth_decoding;
    receiver.perspective = tile.perspective;
    return receiver;
}

// For the four texels round the corner at `corner`, in rows: 1 where nothing is in front of the receiver, and depth.
vec4 test_four(Receiver receiver, vec2 corner, out vec4 depths) {
    vec4 raw = textureGather(
                   shadow_atlas, clamp(corner, receiver.least, receiver.most) / vec2(textureSize(shadow_atlas, 0)))
                   .wzxy;
    vec4 p = receiver.depth_decoding;
    depths = (p.x * raw + p.y) / max(p.z * raw + p.w, 1e-15);
    vec4 x = corner.x - receiver.place.x + vec4(-0.5, 0.5, -0.5, 0.5);
    vec4 y = corner.y - receiver.place.y + vec4(-0.5, -0.5, 0.5, 0.5);
    vec4 reach = sqrt(x * x + y * y), behind = receiver.depth - receiver.slope * reach - depths;
    vec4 ramp = min(reach * CREASE_SLOPE, MAX_CREASE_TEXELS) * (receiver.texel * view.slope_bias);
    return PCF || CONTACT_HARDENING ? clamp(1.0 - behind / max(ramp, 1e-20), 0.0, 1.0) : step(behind, vec4(0.0));
}

float weigh_four(vec4 lit, vec2 across, vec2 down) {
    return dot(lit, across.xyxy * down.xxyy);
}

float filter_hard(Receiver receiver) {
    vec4 depths;
    return test_four(receiver, floor(receiver.place) + 1.0, depths).x;
}

// A cubic B-spline over 4 x 4 texels.
float filter_pcf(Receiver receiver) {
    vec2 corner = floor(receiver.place + 0.5), t = receiver.place + 0.5 - corner, s = 1.0 - t;
    vec2 outer_low = s * s * s / 6.0, outer_high = t * t * t / 6.0;
    vec2 inner_low = 2.0 / 3.0 - t * t + 3.0 * outer_high, inner_high = 2.0 / 3.0 - s * s + 3.0 * outer_low;
    vec2 left = vec2(outer_low.x, inner_low.x), right = vec2(inner_high.x, outer_high.x);
    vec2 top = vec2(outer_low.y, inner_low.y), bottom = vec2(inner_high.y, outer_high.y);
    vec4 depths;
    return weigh_four(test_four(receiver, corner + vec2(-1.0, -1.0), depths), left, top)
        + weigh_four(test_four(receiver, corner + vec2(1.0, -1.0), depths), right, top)
        + weigh_four(test_four(receiver, corner + vec2(-1.0, 1.0), depths), left, bottom)
        + weigh_four(test_four(receiver, corner + vec2(1.0, 1.0), depths), right, bottom);
}

// Points that fill the unit disc evenly.
vec2 spiral(uint tap, uint taps) {
    float angle = float(tap) * 2.3999632;
    return vec2(cos(angle), sin(angle)) * sqrt((float(tap) + 0.5) / float(taps));
}

float filter_disc(Receiver receiver, float radius) {
    float lit = 0.0;
    vec4 depths;
    for (uint tap = 0; tap < FILTER_TAPS; ++tap) {
        vec2 place = receiver.place + spiral(tap, FILTER_TAPS) * radius + 0.5, t = fract(place);
        lit += weigh_four(test_four(receiver, floor(place), depths), vec2(1.0 - t.x, t.x), vec2(1.0 - t.y, t.y));
    }
    return lit / float(FILTER_TAPS);
}

// Percentage-closer soft shadows (Fernando, 2005): find the casters' mean depth, and from it the penumbra's radius in
// texels. It is 0 if there is no caster.
float penumbra_radius(Receiver receiver, float source_radius) {
    // A point light's casters are looked for up to three quarters of the way to it.
    float widest = source_radius * mix(receiver.depth, 3.0, receiver.perspective) / receiver.texel;
    float search = clamp(widest, 1.5, MAX_PENUMBRA_TEXELS);
    vec2 casters = vec2(0.0);
    vec4 depths;
    for (uint tap = 0; tap <= SEARCH_TAPS; ++tap) {
        vec2 offset = tap == SEARCH_TAPS ? vec2(0.0) : spiral(tap, SEARCH_TAPS) * search;
        vec4 blocked = 1.0 - test_four(receiver, floor(receiver.place + offset + 0.5), depths);
        casters += vec2(dot(blocked, min(depths, receiver.depth)), dot(blocked, vec4(1.0)));
    }
    if (casters.y == 0.0) {
        return 0.0;
    }
    float caster = casters.x / casters.y;
    float penumbra = source_radius * (receiver.depth - caster) / mix(1.0, max(caster, 1e-9), receiver.perspective);
    return clamp(penumbra / receiver.texel, 0.7, search);
}

float tile_light(uint index, vec3 position, vec3 normal, float source_radius) {
    Receiver receiver = receive(index, position, normal);
    float radius = SOFTENED ? min(shadow_tiles[index].softness / receiver.texel, MAX_PENUMBRA_TEXELS) : 0.0;
    radius = CONTACT_HARDENING ? max(radius, penumbra_radius(receiver, source_radius)) : radius;
    if ((CONTACT_HARDENING || SOFTENED) && radius > (CONTACT_HARDENING ? 0.0 : 1.0)) {
        return filter_disc(receiver, radius);
    }
    return CONTACT_HARDENING ? 1.0 : PCF ? filter_pcf(receiver) : filter_hard(receiver);
}

// The share of a positioned light that gets to a point.
float local_shadow(Light light, LightDetail detail, vec3 position, vec3 normal) {
    if (!SHADOWS || detail.tile_count == 0) {
        return 1.0;
    }
    vec3 away = world_direction(position - light.position), size = abs(away);
    uint axis = size.x >= max(size.y, size.z) ? 0 : size.y >= size.z ? 1 : 2;
    uint face = detail.tile_count == 1 ? 0 : 2 * axis + uint((axis == 0 ? away.x : axis == 1 ? away.y : away.z) < 0.0);
    return mix(
        1.0, tile_light(detail.first_tile + face, position, normal, detail.source_radius), detail.shadow_strength);
}

// How far a cascade serves a point: it gives way to coarser ones toward its reach, and toward its border.
float cascade_share(uint index, vec3 position) {
    ShadowTile tile = shadow_tiles[index];
    vec2 from_center = abs((tile.tile_from_view * vec4(position, 1.0)).xy * tile.texels_per_unit);
    float to_border = (tile.half_size - float(SHADOW_GUARD_TEXELS) - max(from_center.x, from_center.y))
        / tile.half_size;
    float to_reach = 1.0 + position.z / tile.reach;
    return clamp(
        100.0 * min(to_border / float(CASCADE_BORDER_PERCENT), to_reach / float(CASCADE_BLEND_PERCENT)), 0.0, 1.0);
}

// Moves on to the first cascade from `index` that serves a point, and returns its share, or 0 if none does.
float find_cascade(LightDetail sun, vec3 position, inout uint index) {
    float share = 0.0;
    while (index < sun.tile_count && (share = cascade_share(sun.first_tile + index, position)) == 0.0) {
        ++index;
    }
    return share;
}

// The share of the sun that gets to a point, at full strength. Each cascade takes what the finer ones have left.
float cascade_light(LightDetail sun, vec3 position, vec3 normal) {
    float lit = 0.0, served = 0.0;
    for (uint index = 0; served < 1.0; ++index) {
        float share = find_cascade(sun, position, index);
        if (share == 0.0) {
            break;
        }
        lit += max(share - served, 0.0) * tile_light(sun.first_tile + index, position, normal, sun.source_radius);
        served = max(served, share);
    }
    return lit + 1.0 - served;
}

#endif
