#version 460
// Shows the work that traced shadows took as a heat map, or the share of traced light that arrives.
#include "debug/legend.glsl"
#include "lib/srgb.glsl"
#include "denoise/estimate.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { uint shown; };

uniform usampler2D estimates;
uniform sampler2D shares;
layout(rgba16f) writeonly uniform image2D color;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    vec3 value = shown == SHOW_FILTERED_SHARES ? texelFetch(shares, pixel, 0).rgb
                                               : read_estimate(estimates, pixel).value;
    value /= shown == SHOW_RAYS || shown == SHOW_STEPS ? 1.0 : float(SHARE_SCALE);
    if (shown == SHOW_RAYS || shown == SHOW_STEPS) {
        vec4 key = legend(pixel, ivec2(view.size));
        value = linear_from_srgb(key.a > 0.0 ? key.rgb : heat_color(uint(shown == SHOW_RAYS ? value.x : value.y)));
    }
    imageStore(color, pixel, vec4(value, 1.0));
}
