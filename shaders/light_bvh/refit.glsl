// What the passes that fit the light BVH share.
#ifndef LIGHT_BVH_REFIT
#define LIGHT_BVH_REFIT
#include "lib/items.glsl"
#include "light_bvh/node.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform Push { LightBvhFit fit; };

// As src/resident/light_bvh/shape.rs makes them.
layout(scalar) readonly buffer Links { uint links[]; };
layout(scalar) buffer Nodes { LightNode nodes[]; };

// This invocation's node, counted from the top; or NONE.
uint node_to_fit() {
    return ITEM_INDEX < fit.level.count ? fit.level.first + ITEM_INDEX : NONE;
}

// Sums of these stay finite, and none rounds to nothing.
float bounded_flux(float flux, bool gives_light) {
    return gives_light ? clamp(flux, 1e-20, 1e20) : 0.0;
}

#endif
