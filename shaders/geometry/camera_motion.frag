#version 460
#include "lib/previous.glsl"

uniform sampler2D depth;

layout(location = 0) out vec2 out_motion;

void main() {
    float raw = texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x;
    // The sky is a direction, which only turning moves. Parallel rays all see the same sky.
    vec4 point = vec4(view_position(gl_FragCoord.xy, raw > 0.0 ? linear_depth(raw) : 1.0), float(raw > 0.0));
    out_motion = motion_to(previous.from_view * point, gl_FragCoord.xy);
}
