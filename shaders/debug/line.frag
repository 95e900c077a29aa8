#version 460
// A line on the finished picture, faint where a surface hides it.
#include "lib/srgb.glsl"
#include "lib/view.glsl"

uniform sampler2D depth;

layout(location = 0) in vec3 line_position;
layout(location = 1) in vec3 line_color;
layout(location = 0) out vec4 out_color;

void main() {
    vec2 pixel = pixel_of(line_position);
    float surface = linear_depth(texelFetch(depth, ivec2(clamp(pixel, vec2(0.0), vec2(view.size - 1))), 0).x);
    out_color = for_target(vec4(line_color, 1.0) * (-line_position.z * 0.99 <= surface ? 1.0 : 0.06));
}
