#version 460
#include "geometry/camera_motion.glsl"

uniform sampler2D depth;

layout(location = 0) out vec2 out_motion;

void main() {
    out_motion = camera_motion(gl_FragCoord.xy, texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x);
}
