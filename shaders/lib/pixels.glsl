// For a compute pass with an invocation for each pixel of the view.
#ifndef LIB_PIXELS
#define LIB_PIXELS
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

bool find_view_pixel(out ivec2 pixel) {
    pixel = ivec2(gl_GlobalInvocationID.xy);
    return all(lessThan(gl_GlobalInvocationID.xy, view.size));
}

#endif
