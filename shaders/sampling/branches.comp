#version 460
// Fits a level of the light tree round the one below it.
#include "sampling/refit.glsl"

layout(constant_id = 0) const bool IS_ROOT = false;

void main() {
    uint node = node_to_fit();
    if (node == NONE || (!IS_ROOT && links[node] >= SOURCE_LEAF)) {
        return;
    }
    uint first = fit.top + (IS_ROOT ? 0 : links[node]);
    Cluster whole = DARK_CLUSTER;
    vec3 low = vec3(3e38), high = -low;
    for (uint child = 0; child < 4; ++child) {
        Cluster part = unpack_cluster(nodes[first + child]);
        if (part.flux > 0.0) {
            low = min(low, part.center - part.half_size);
            high = max(high, part.center + part.half_size);
            whole.range = max(whole.range, part.range);
            whole.flux += part.flux;
            whole.aim += part.aim * part.flux;
        }
    }
    if (whole.flux > 0.0) {
        whole = Cluster(0.5 * low + 0.5 * high, 0.5 * high - 0.5 * low, whole.range, whole.flux, whole.aim / whole.flux, first);
    }
    nodes[IS_ROOT ? fit.root : fit.top + node] = pack_cluster(whole);
}
