#version 460
// Averages ambient occlusion over the 4 x 4 samples of its pattern that lie on the same surface.
#include "indirect/occlusion.glsl"

layout(push_constant) uniform Push { float strength; };

void main() {
    ivec2 place = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(place, imageSize(result)))) {
        return;
    }
    float here = texelFetch(samples, place, 0).x;
    vec2 sum = vec2(0.0);
    for (uint i = 0; i < 4; ++i) {
        sum += weigh(place + ivec2(i & 1u, i >> 1) * 2, here, 24.0, vec4(1.0));
    }
    float visibility = pow(clamp(sum.x / sum.y, 1e-6, 1.0), strength);
    // Widening needs the depth too.
    imageStore(result, place, vec4(STRIDE > 1 ? pack_sample(here, visibility) : visibility));
}
