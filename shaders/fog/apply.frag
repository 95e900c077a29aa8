#version 460
#include "fog/apply.glsl"

uniform sampler2D depth;
uniform sampler2D depth_before;

layout(location = 0) out vec4 out_fog;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    float before = OWN_BACKGROUND ? 0.0 : texelFetch(depth_before, pixel, 0).x;
    out_fog = fog_over(gl_FragCoord.xy, texelFetch(depth, pixel, 0).x, before);
}
