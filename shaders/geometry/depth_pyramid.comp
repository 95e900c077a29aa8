#version 460
// One level of the depth pyramid. Depth is reversed, so the farthest value is the least and the nearest the greatest.
#include "geometry/pyramid.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool FROM_DEPTH = false;
layout(constant_id = 1) const bool NEAREST = false;
layout(push_constant) uniform Push { uint level; };

uniform sampler2D depth;
layout(scalar) buffer Pyramid { float pyramid[]; };

float extreme(float a, float b) {
    return NEAREST ? max(a, b) : min(a, b);
}

void main() {
    uvec2 texel = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(texel, level_size(level)))) {
        return;
    }
    float found = NEAREST ? 0.0 : 1.0;
    if (FROM_DEPTH) {
        for (uint i = 0; i < 16; ++i) {
            vec4 four = textureGather(depth, vec2(texel * 8 + uvec2(i & 3u, i >> 2) * 2 + 1) / vec2(view.size));
            found = extreme(found, extreme(extreme(four.x, four.y), extreme(four.z, four.w)));
        }
    } else {
        for (uint i = 0; i < 4; ++i) {
            found = extreme(found, pyramid[pyramid_index(level - 1, texel * 2 + uvec2(i & 1u, i >> 1))]);
        }
    }
    pyramid[pyramid_index(level, texel)] = found;
}
