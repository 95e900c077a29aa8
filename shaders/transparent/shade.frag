#version 460
// A transparent surface that is drawn in order. The output is premultiplied.
#define OFF_DEPTH
#include "lib/light_loop.glsl"
#include "lib/material.glsl"
#include "transparent/shade.glsl"

uniform sampler2D color_pyramid;

layout(location = 0) out vec4 out_radiance;

void main() {
    Shaded shaded = shade_transparent();
    out_radiance = shaded.color;
    if (TRANSMISSION && !LIGHTS_ONLY) {
        vec4 seen = seen_through(color_pyramid, gl_FragCoord.xy, shaded.bend);
        out_radiance.rgb = storable(out_radiance.rgb + seen.rgb * shaded.passed);
        out_radiance.a -= COVERS ? (1.0 - seen.a) * dot(shaded.passed, vec3(1.0 / 3.0)) : 0.0;
    }
}
