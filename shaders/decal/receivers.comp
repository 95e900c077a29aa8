#version 460
#include "geometry/primary_hit.glsl"
#include "lib/instances.glsl"

uniform sampler2D depth;
layout(r8) writeonly uniform image2D layers;

void main() {
    ivec2 pixel;
    if (find_view_pixel(pixel)) {
        uint slot = primary_instance(pixel, texelFetch(depth, pixel, 0).x);
        imageStore(layers, pixel, vec4(slot == NONE ? 0.0 : float(instances[slot].layers >> 8) / 255.0));
    }
}
