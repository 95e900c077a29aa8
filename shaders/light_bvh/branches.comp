#version 460
// Fits a level of the light BVH round the one below it.
#include "light_bvh/refit.glsl"

layout(constant_id = 0) const bool IS_ROOT = false;

void main() {
    uint node = node_to_fit();
    if (node == NONE || (!IS_ROOT && links[node] >= SOURCE_LEAF)) {
        return;
    }
    uint first = fit.top + (IS_ROOT ? 0 : links[node]);
    LightBounds whole = DARK_BOUNDS;
    vec3 low = vec3(3e38), high = -low;
    for (uint child = 0; child < 4; ++child) {
        LightBounds part = unpack_bounds(nodes[first + child]);
        if (part.flux > 0.0) {
            low = min(low, part.center - part.half_size);
            high = max(high, part.center + part.half_size);
            whole.range = max(whole.range, part.range);
            whole.flux += part.flux;
            whole.aim += part.aim * part.flux;
        }
    }
    if (whole.flux > 0.0) {
        whole = LightBounds(
            0.5 * low + 0.5 * high, 0.5 * high - 0.5 * low, whole.range, whole.flux, whole.aim / whole.flux, first);
    }
    nodes[IS_ROOT ? fit.root : fit.top + node] = pack_bounds(whole);
}
