#version 460
// Enlarges the half-size layer, trusting only the texels that were tested against a depth like this pixel's.
#include "lib/view.glsl"

uniform sampler2D depth;
uniform sampler2D half_depth;
uniform sampler2D half_color;

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 out_color;

void main() {
    ivec2 size = textureSize(half_color, 0);
    vec2 place = uv * vec2(size) - 0.5, part = fract(place);
    float here = linear_depth(texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x), total = 0.0;
    out_color = vec4(0.0);
    for (int corner = 0; corner < 4; ++corner) {
        ivec2 step = ivec2(corner & 1, corner >> 1), texel = clamp(ivec2(floor(place)) + step, ivec2(0), size - 1);
        vec2 shares = mix(1.0 - part, part, vec2(step)) + 1e-3;
        float there = linear_depth(texelFetch(half_depth, texel, 0).x);
        float unlike = abs(there - here) / max(max(there, here), 1e-20);
        float weight = shares.x * shares.y / (1e-4 + unlike * unlike);
        out_color += texelFetch(half_color, texel, 0) * weight;
        total += weight;
    }
    out_color /= total;
}
