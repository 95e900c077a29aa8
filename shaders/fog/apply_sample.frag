#version 460
// With MSAA, each draw takes one sample. That needs no sample-rate shading of the device.
#include "fog/apply.glsl"

layout(push_constant) uniform Push { int index; };

uniform sampler2DMS depth;
uniform sampler2DMS depth_before;

layout(location = 0) out vec4 out_fog;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    float before = OWN_BACKGROUND ? 0.0 : texelFetch(depth_before, pixel, index).x;
    out_fog = fog_over(gl_FragCoord.xy, texelFetch(depth, pixel, index).x, before);
    gl_SampleMask[0] = 1 << index;
}
