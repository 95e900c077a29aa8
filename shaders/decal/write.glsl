// Writes the decal buffer, for the surface that is in depth.
#ifndef DECAL_WRITE
#define DECAL_WRITE
#include "decal/layer.glsl"
#include "lib/depth_normal.glsl"

// Whether any decal keeps off some layers.
layout(constant_id = 0) const bool LAYERED = false;

uniform sampler2D receiver_layers;

layout(location = 0) out vec4 out_color;
layout(location = 1) out vec4 out_tilt;
layout(location = 2) out vec4 out_finish;
layout(location = 3) out vec4 out_emission;

// False where there is no surface on these layers.
bool find_receiver(uint layers, out vec3 position) {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    position = position_at(pixel, raw_depth(pixel));
    return raw_depth(pixel) > 0.0
        && (!LAYERED || (uint(texelFetch(receiver_layers, pixel, 0).x * 255.0 + 0.5) & layers) != 0);
}

vec3 receiver_normal() {
    return normal_at(ivec2(gl_FragCoord.xy), raw_depth(ivec2(gl_FragCoord.xy)));
}

void write_decal(DecalLayer layer) {
    out_color = layer.color;
    out_tilt = layer.tilt;
    out_finish = layer.finish;
    out_emission = layer.emission;
}

#endif
