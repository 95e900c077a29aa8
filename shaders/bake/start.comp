#version 460
// Starts each path somewhere in its point's patch.
#include "bake/path.glsl"

void main() {
    if (gl_GlobalInvocationID.x < round.paths) {
        uint luck = scramble(seed_for(0) + scramble(sample_number()));
        PATH.position = POINT.position + POINT.across * (unit_float(luck) - 0.5)
            + POINT.down * (unit_float(scramble(luck)) - 0.5);
        PATH.normal = POINT.normal;
        PATH.face = POINT.face;
        PATH.layers = POINT.layers;
        PATH.throughput = vec3(1.0);
        PATH.brightness = 0.0;
    }
}
