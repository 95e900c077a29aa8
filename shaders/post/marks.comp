#version 460
// Marks the surfaces that primary rays found.
#include "geometry/primary_hit.glsl"
#include "lib/gbuffer_read.glsl"
#include "post/marks.glsl"

// Whether the view is drawn over another, whose marks it must cover.
layout(constant_id = 0) const bool IS_OVERLAY = false;

layout(rgba16f) writeonly uniform image2D marks;

void main() {
    ivec2 pixel;
    if (!find_view_pixel(pixel)) {
        return;
    }
    if (primary_instance(pixel, texelFetch(depth, pixel, 0).x) != NONE) {
        imageStore(marks, pixel, marks_of(read_gbuffer(pixel), 1.0, 1.0, 1.0));
    } else if (!IS_OVERLAY) {
        imageStore(marks, pixel, vec4(0.0));
    }
}
