#version 460
// Four levels side by side, shaded as depth is.
#include "lib/depth_pyramid.glsl"
#include "lib/srgb.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) writeonly uniform image2D color;

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    if (all(lessThan(pixel, view.size))) {
        float depth = linear_depth(pyramid_depth(pixel.x * 4 / view.size.x, pixel));
        imageStore(color, ivec2(pixel), vec4(linear_from_srgb(vec3(10.0 / (10.0 + depth))), 1.0));
    }
}
