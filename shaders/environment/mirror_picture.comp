#version 460
// Turns a mirror's finished frame left to right, into its place among the mirrors' pictures.
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { uint number; float mirror_size; };

layout(constant_id = 0) const bool FOR_LENS = false;
layout(constant_id = 1) const bool HAS_MOTION = false;

uniform texture2D colors;
uniform texture2D depth;
uniform texture2D seen_depth;
uniform texture2D motion;
layout(rgba16f) writeonly uniform image2D pictures;
layout(rgba32f) writeonly uniform image2D images;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (all(lessThan(pixel, view.size))) {
        float raw = texelFetch(depth, pixel, 0).x;
        vec3 position = view_position(vec2(pixel) + 0.5, linear_depth(raw));
        float beyond = distance(position, ray_start(position));
        vec4 color = vec4(texelFetch(colors, pixel, 0).rgb, raw > 0.0 ? beyond / (beyond + mirror_size) : 1.0);
        ivec2 place = ivec2((number + 1) * view.size.x - 1 - pixel.x, pixel.y);
        imageStore(pictures, place, mix(color, vec4(0.0), isnan(color)));
        if (FOR_LENS) {
            vec2 moved = HAS_MOTION ? texelFetch(motion, pixel, 0).xy / vec2(view.size) : vec2(0.0);
            imageStore(images, place, vec4(-moved.x, moved.y, texelFetch(seen_depth, pixel, 0).x, 0.0));
        }
    }
}
