#version 460
// Copies one sample of each pixel.

layout(push_constant) uniform Push { int number; };

uniform sampler2DMS depth;

void main() {
    gl_FragDepth = texelFetch(depth, ivec2(gl_FragCoord.xy), number).x;
    gl_SampleMask[0] = 1 << number;
}
