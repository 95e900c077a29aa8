#version 460
// Writes a target that allows storage. A store must name its format, so there is an image for each.
#include "post/resolve.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(constant_id = 3) const uint TARGET_BITS = 8;
// A store does not encode for an sRGB format, as a draw does.
layout(constant_id = 4) const bool TARGET_IS_SRGB = false;

layout(rgba8) writeonly uniform image2D target_8;
layout(rgba16f) writeonly uniform image2D target_16;
layout(rgba32f) writeonly uniform image2D target_32;

void main() {
    if (any(greaterThanEqual(gl_GlobalInvocationID.xy, parameters.size))) {
        return;
    }
    uvec2 pixel = parameters.corner + gl_GlobalInvocationID.xy;
    vec4 value = resolved((vec2(gl_GlobalInvocationID.xy) + 0.5) / vec2(parameters.size), pixel);
    if (TARGET_BITS == 8) {
        imageStore(target_8, ivec2(pixel), TARGET_IS_SRGB ? vec4(srgb_from_linear(value.rgb), value.a) : value);
    } else if (TARGET_BITS == 16) {
        imageStore(target_16, ivec2(pixel), value);
    } else {
        imageStore(target_32, ivec2(pixel), value);
    }
}
