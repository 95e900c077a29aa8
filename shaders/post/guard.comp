#version 460
// The NaN guard, for effects that would spread them. Bloom and tone mapping guard what they read by themselves.
#include "lib/view.glsl"
#include "post/color.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) uniform image2D color;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    vec4 stored = imageLoad(color, pixel), safe = guarded(stored);
    if (floatBitsToUint(safe) != floatBitsToUint(stored)) {
        imageStore(color, pixel, safe);
    }
}
