#version 460
// With MSAA, each draw takes one sample. A fragment's mask is from before the depth test, which is repeated here.
#include "transparent/compose.glsl"

uniform sampler2DMS depth;
uniform sampler2DMS color_before;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    compose(
        texelFetch(depth, pixel, int(sample_index)).x,
        ANY_GLASS ? texelFetch(color_before, pixel, int(sample_index)) : vec4(0.0));
    gl_SampleMask[0] = 1 << sample_index;
}
