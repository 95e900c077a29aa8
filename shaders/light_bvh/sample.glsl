// Samples one source from the light BVH, with a probability near its share of a point's light. Conty Estevez and Kulla,
// "Importance sampling of many lights with adaptive tree splitting" (2018).
//
// From the root, each step weighs a node's four children by their importance and takes one; the product of those
// probabilities is the source's pmf. A child's importance is 0 only if nothing in it can light the point, so every
// source that does can be sampled. `light_nodes` has 32 bytes a node, with siblings side by side.
#ifndef LIGHT_BVH_SAMPLE
#define LIGHT_BVH_SAMPLE
#extension GL_EXT_control_flow_attributes : require
#include "lib/bsdf.glsl"
#include "light_bvh/node.glsl"
#include "lib/random.glsl"
#include "lib/texels.glsl"
#include "ray/scene.glsl"

TEXELS(LightNodeBlock, light_nodes);

// What the tree holds.
layout(constant_id = 90) const bool SAMPLED_LIGHTS = false;
layout(constant_id = 91) const bool SAMPLED_TRIANGLES = false;
const bool SAMPLED = SAMPLED_LIGHTS || SAMPLED_TRIANGLES;

// How much a box's size widens a highlight, and how much the whole of it counts against its near part. Both err toward
// choosing too widely, which costs far less noise than missing a source does.
const float BLUR = 2.5, WHOLE = 0.3;

// A point that wants light, with a rough model of its surface. Vectors are from the eye, along the world's axes.
struct ShadingPoint {
    vec3 position, normal, to_eye;
    // In the surface: toward the eye, and square to that.
    vec3 ahead, across;
    // The heights of its diffuse lobe, of light from any side, and of its highlight over GGX's distribution.
    float diffuse, any_side, specular;
    // GGX's width, and the share of a wide source's samples that should follow the highlight.
    float alpha_squared, by_highlight;
    // Whether it samples lights as well as triangles.
    bool takes_lights;
};

ShadingPoint shading_point_at(Surface surface, Bsdf bsdf, bool takes_lights) {
    vec3 normal = world_direction(surface.normal), to_eye = world_direction(bsdf.to_eye);
    vec3 ahead = square_to(normal, to_eye);
    ShadingPoint it = ShadingPoint(
        world_direction(surface.position), normal, to_eye, ahead, cross(normal, ahead), 0.0, 1.0, 0.0, 1.0, 0.0,
        takes_lights);
    if (!MEDIUM) {
        float alpha = alpha_of(bsdf.roughness), grazing = fifth_power(max(1.0 - bsdf.n_dot_v, 0.0)) * (1.0 - alpha);
        it.specular = mix(largest(bsdf.f0), 1.0, grazing) / (4.0 * (bsdf.n_dot_v + alpha));
        it.diffuse = largest(surface.base_color) * (1.0 - surface.metallic) + (SHEEN ? largest(surface.sheen) : 0.0)
            + 0.002;
        // A coat has a normal of its own.
        it.any_side = (LIT_FROM_BEHIND ? surface.translucency + surface.transmission : 0.0)
            + (CLEAR_COAT ? 0.01 * surface.coat : 0.0);
        it.alpha_squared = alpha * alpha;
        it.by_highlight = 0.8 * it.specular / (it.specular + 0.03 * it.diffuse);
    }
    return it;
}

// A box, from a point.
struct Extent {
    vec3 middle, half_size;
    // The mean squared distance to what is in it.
    float far_squared;
    // The share of the whole box that it is.
    float kept;
};

// The part of a box that is within a cube round the point.
Extent clipped(vec3 offset, vec3 sides, float reach) {
    vec3 low = max(offset - sides, -reach), high = min(offset + sides, reach), middle = 0.5 * (low + high);
    vec3 half_size = max(0.5 * (high - low), 0.0);
    vec3 kept = (half_size + (0.05 * reach + 1e-30)) / (sides + (0.05 * reach + 1e-30));
    return Extent(
        middle, half_size, dot(middle, middle) + dot(half_size, half_size) / 3.0 + 1e-12, kept.x * kept.y * kept.z);
}

// About the mean cosine to a box, counting what is under the surface as nothing. It is 0 only if all of it is.
float facing(ShadingPoint it, Extent box) {
    float height = dot(it.normal, box.middle), slack = dot(abs(it.normal), box.half_size) + 1e-15;
    float top = max(height + slack, 0.0);
    return (height > slack ? height : top * max(top / (4.0 * slack), 0.3)) * inversesqrt(box.far_squared);
}

// GGX's distribution times pi, widened by the box's size along and across the plane of the reflection.
float highlight_in(ShadingPoint it, Extent box) {
    vec3 toward = box.middle * inversesqrt(dot(box.middle, box.middle) + 1e-30), halfway = toward + it.to_eye;
    vec3 along = cross(it.across, toward) * box.half_size, across = it.across * box.half_size;
    float length_squared = dot(halfway, halfway) + 1e-6;
    vec2 widths = min(
        it.alpha_squared
            + vec2(0.25 * dot(along, along), dot(across, across) / length_squared) * (BLUR / box.far_squared),
        1.0);
    vec2 tilt = vec2(dot(halfway, it.ahead), dot(halfway, it.across));
    float tail = 1.0 / (1.0 + dot(tilt * tilt, (1.0 - widths) / widths) / length_squared);
    return tail * tail * inversesqrt(widths.x * widths.y);
}

// An exploring sample goes by nearness alone, to find dim sources where the bright ones are blocked.
float importance(ShadingPoint it, bool explores, LightBounds bounds) {
    vec3 offset = (bounds.center - view.eye) - it.position, sides = bounds.half_size;
    vec3 gap = max(abs(offset) - sides, 0.0);
    float gap_squared = dot(gap, gap), ratio = gap_squared / (bounds.range * bounds.range + 1e-30);
    // Most of a wide flat box's light comes from the part that is near, unless its sources are all elsewhere.
    float near_reach = 1.5 * sqrt(gap_squared) + min(sides.x, min(sides.y, sides.z)) + 0.1 * largest(sides);
    Extent whole = clipped(offset, sides, bounds.range), near = clipped(offset, sides, min(bounds.range, near_reach));
    float whole_facing = facing(it, whole), response = WHOLE * (it.diffuse * whole_facing + it.any_side);
    if (!MEDIUM) {
        response += it.specular * highlight_in(it, whole) * min(whole_facing * 8.0, 1.0);
    }
    response *= whole.kept / mix(gap_squared, whole.far_squared, 0.15);
    response += (1.0 - WHOLE) * (it.diffuse * facing(it, near) + it.any_side) * near.kept
        / mix(gap_squared, near.far_squared, 0.15);

    // Its light fills a cone, and falls off outside that. Sources that disagree with the rest may shine any way.
    float agreement = length(bounds.aim);
    float cone = clamp(2.0 * (1.0 - agreement) + dot(sides, sides) / (3.0 * whole.far_squared), 0.01, 2.0);
    float inside = cone
        / max(1.0 + dot(bounds.aim, whole.middle) * inversesqrt(whole.far_squared) / (agreement + 1e-6), cone);
    float weight = bounds.flux * (inside * inside * inside / cone + 0.25 * max(1.0 - agreement, 0.0)) * response
        * max(1.0 - ratio * ratio, 0.0);
    float nearness = 1.0 / (gap_squared + 0.05 * near.far_squared);
    return weight > 0.0 ? min(explores ? nearness * nearness : weight, 1e36) : 0.0;
}

LightBounds read_bounds(uint node) {
    uvec4 first = READ_TEXEL(light_nodes, 2 * node), second = READ_TEXEL(light_nodes, 2 * node + 1);
    return unpack_bounds(
        LightNode(uintBitsToFloat(first.xyz), uintBitsToFloat(first.w), second.xy, second.z, second.w));
}

// Nodes 0 and 1 are the two roots.
uint top_link(ShadingPoint it) {
    return !SAMPLED_TRIANGLES               ? tracing.sampling.tops.x
        : SAMPLED_LIGHTS && it.takes_lights ? 0
                                            : tracing.sampling.tops.y;
}

// The probability that `sample_light_bvh` gives an emissive triangle. Its trail has the child to take at each level
// under the triangles' root, in two bits each from the lowest.
float triangle_pmf(ShadingPoint it, uvec2 trail) {
    uint link = top_link(it);
    trail = link == 0 ? uvec2(trail.x << 2 | 1u, trail.y << 2 | trail.x >> 30) : trail;
    float pmf = 1.0;
    while (link < SOURCE_LEAF && pmf > 0.0) {
        float total = 0.0, own = 0.0;
        uint next = NONE;
        for (uint child = 0; child < 4; ++child) {
            LightBounds bounds = read_bounds(link + child);
            float weight = importance(it, false, bounds);
            total += weight;
            own = child == (trail.x & 3u) ? weight : own;
            next = child == (trail.x & 3u) ? bounds.link : next;
        }
        pmf *= own > 0.0 ? own / total : 0.0;
        link = next;
        trail = uvec2(trail.x >> 2 | trail.y << 30, trail.y >> 2);
    }
    return pmf;
}

// A source and its pmf, or NONE. Values of `random` that are near each other find sources that are.
uint sample_light_bvh(ShadingPoint it, bool explores, float random, uint seed, out float pmf) {
    uint link = top_link(it);
    pmf = 1.0;
    do {
        vec4 weights = vec4(0.0);
        uvec4 links = uvec4(0);
        // A path keeps a whole material in registers meanwhile, and has no room for four children at once.
#ifdef PATHS
        [[dont_unroll]]
#else
        [[unroll]]
#endif
        for (uint child = 0; child < 4; child += 2) {
            LightBounds a = read_bounds(link + child), b = read_bounds(link + child + 1);
            weights = vec4(weights.zw, importance(it, explores, a), importance(it, explores, b));
            links = uvec4(links.zw, a.link, b.link);
        }
        vec4 ends = weights + vec4(0.0, weights.x, weights.x + weights.y, weights.x + weights.y + weights.z);
        // Each choice uses up some of the number's digits.
        float point = min(pmf < 1e-3 ? unit_float(scramble(seed + link)) : random, 0.999999) * ends.w;
        vec2 taken = point < ends.x ? vec2(weights.x, ends.x)
            : point < ends.y        ? vec2(weights.y, ends.y)
            : point < ends.z        ? vec2(weights.z, ends.z)
                                    : vec2(weights.w, ends.w);
        link = !(taken.x > 0.0) ? NONE
            : point < ends.x    ? links.x
            : point < ends.y    ? links.y
            : point < ends.z    ? links.z
                                : links.w;
        random = max(1.0 - (taken.y - point) / taken.x, 0.0);
        pmf *= taken.x / ends.w;
    } while (link < SOURCE_LEAF);
    return link == NONE ? NONE : link - SOURCE_LEAF;
}

#endif
