#version 460
// Averages ambient occlusion over the 4 x 4 pixels of its pattern that lie on the same surface.
#include "lib/depth_normal.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { float strength; };

uniform sampler2D noisy;
layout(r32f) writeonly uniform image2D visibility;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    float here = linear_depth(raw_depth(pixel));
    // A neighbour counts until it is as far away in depth as this many pixels are wide.
    float tolerance = 24.0 * view.ray_scale.x * ray_spread(here);
    vec2 sum = vec2(0.0);
    for (uint i = 0; i < 4; ++i) {
        vec2 uv = vec2(pixel + ivec2(i & 1u, i >> 1) * 2) / vec2(view.size);
        vec4 raw = textureGather(depth, uv), depths = vec4(linear_depth(raw.x), linear_depth(raw.y), linear_depth(raw.z), linear_depth(raw.w));
        vec4 weights = clamp(2.0 - 2.0 * abs(depths - here) / tolerance, 1e-6, 1.0);
        sum += vec2(dot(weights, textureGather(noisy, uv)), dot(weights, vec4(1.0)));
    }
    imageStore(visibility, pixel, vec4(pow(max(sum.x / sum.y, 1e-6), strength)));
}
