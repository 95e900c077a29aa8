// A node of the light BVH, and its packing.
#ifndef LIGHT_BVH_NODE
#define LIGHT_BVH_NODE
#include "lib/shared.glsl"

// The range of a source that has none.
const float NO_RANGE = 1e18;

struct LightBounds {
    // The box round its sources, in the world, and the longest of their ranges.
    vec3 center, half_size;
    float range;
    // Their intensity, as a mean over all directions. It is 0 only if none gives any light.
    float flux;
    // The mean direction of their light, which is longer the more they agree.
    vec3 aim;
    uint link;
};

const LightBounds DARK_BOUNDS = LightBounds(vec3(0.0), vec3(0.0), 0.0, 0.0, vec3(0.0), SOURCE_LEAF);

// Lengths keep the top half of their floats, rounded up, and so serve at any scale.
LightNode pack_bounds(LightBounds it) {
    vec3 padded = it.half_size + abs(it.center) * 2e-7;
    uvec4 lengths = floatBitsToUint(min(vec4(padded, it.range), NO_RANGE)) + 0xffffu >> 16;
    uvec3 aim = uvec3(clamp(it.aim, -1.0, 1.0) * 511.0 + 511.5);
    return LightNode(it.center, it.flux, lengths.xz | lengths.yw << 16, aim.x | aim.y << 10 | aim.z << 20, it.link);
}

LightBounds unpack_bounds(LightNode node) {
    vec4 lengths = uintBitsToFloat(node.extents.xxyy << uvec4(16, 0, 16, 0) & 0xffff0000u);
    vec3 aim = vec3(uvec3(node.aim, node.aim >> 10, node.aim >> 20) & 1023u) / 511.0 - 1.0;
    return LightBounds(node.center, lengths.xyz, lengths.w, node.flux, aim, node.link);
}

#endif
