#version 460
// Lays the path tracer's picture over the frame's colour.
#include "path/means.glsl"

layout(constant_id = 0) const bool IS_FILTERED = false;

uniform texture2D filtered;
layout(rgba16f) uniform image2D color;

void main() {
    ivec2 pixel;
    if (find_view_pixel(pixel)) {
        vec4 seen = texelFetch(mean_seen, pixel, 0);
        vec3 light = IS_FILTERED ? texelFetch(filtered, pixel, 0).rgb * tint_at(pixel)
                                 : texelFetch(mean_light, pixel, 0).rgb * view.pre_exposure;
        vec4 under = imageLoad(color, pixel) * max(1.0 - seen.a, 0.0);
        imageStore(color, pixel, vec4(storable(light + seen.rgb * view.pre_exposure + under.rgb), seen.a + under.a));
    }
}
