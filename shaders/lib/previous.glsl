// Where things were in the frame before.
#ifndef LIB_PREVIOUS
#define LIB_PREVIOUS
#include "lib/view.glsl"

layout(scalar) uniform PreviousBlock { Previous previous; };

// From that frame's view space to 0..1 across its view. What was behind the eye lands far outside.
vec2 previous_uv(vec3 position) {
    return clamp(position.xy * previous.uv_scale / max(ray_spread(-position.z), 1e-12) + previous.uv_offset, -8.0, 9.0);
}

// The pixels from what a fragment shows to where that was.
vec2 motion_to(vec3 previous_position, vec2 fragment) {
    return previous_uv(previous_position) * vec2(view.size) - (fragment + view.jitter);
}

#endif
