#version 460
#include "fog/apply.glsl"

uniform sampler2D depth;
uniform sampler2D depth_before;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    apply_fog(texelFetch(depth, pixel, 0).x, OWN_BACKGROUND ? 0.0 : texelFetch(depth_before, pixel, 0).x);
}
