// Reads the decal buffer.
#ifndef DECAL_BUFFER
#define DECAL_BUFFER
#include "decal/layer.glsl"

layout(constant_id = 120) const bool BUFFERED_DECALS = false;
layout(constant_id = 121) const bool DECAL_EMISSION = false;

uniform texture2D decal_color;
uniform texture2D decal_tilt;
uniform texture2D decal_finish;
uniform texture2D decal_emission;

DecalLayer read_decals(ivec2 pixel) {
    vec4 emission = DECAL_EMISSION ? texelFetch(decal_emission, pixel, 0) : vec4(0.0);
    return DecalLayer(
        texelFetch(decal_color, pixel, 0), texelFetch(decal_tilt, pixel, 0), texelFetch(decal_finish, pixel, 0),
        emission);
}

#endif
