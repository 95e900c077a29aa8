#version 460
// The frame's colour without the emission that is sampled as light, and so is in highlights already.
#include "lib/gbuffer_read.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform sampler2D colors;
uniform sampler2D emitted;
layout(rgba16f) writeonly uniform image2D reflected;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (all(lessThan(pixel, view.size))) {
        Surface surface = read_gbuffer(pixel);
        bool is_sampled = surface.material_class != CLASS_EMPTY && surface.material_class != CLASS_UNLIT
            && !has_baked(surface, BAKED_LIGHTMAP);
        vec3 emission = is_sampled ? texelFetch(emitted, pixel, 0).rgb : vec3(0.0);
        imageStore(reflected, pixel, max(texelFetch(colors, pixel, 0) - vec4(emission, 0.0), 0.0));
    }
}
