#version 460
// Shows an image's red as grey, or as a count on the heat scale.
#include "debug/legend.glsl"
#include "lib/srgb.glsl"
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool AS_HEAT = false;

uniform sampler2D values;
layout(rgba16f) writeonly uniform image2D color;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (all(lessThan(pixel, view.size))) {
        float value = texelFetch(values, pixel, 0).x;
        vec4 key = legend(pixel, ivec2(view.size));
        imageStore(
            color, pixel,
            vec4(
                linear_from_srgb(
                    !AS_HEAT          ? vec3(value)
                        : key.a > 0.0 ? key.rgb
                                      : heat_color(uint(value))),
                1.0));
    }
}
