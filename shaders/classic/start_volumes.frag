#version 460
// Copies depth to an image that has a stencil, and marks the surfaces as covered.
#include "lib/gbuffer_read.glsl"

layout(location = 0) out vec4 out_radiance;

void main() {
    if (read_gbuffer(ivec2(gl_FragCoord.xy)).material_class == CLASS_EMPTY) {
        discard;
    }
    gl_FragDepth = texelFetch(depth, ivec2(gl_FragCoord.xy), 0).x;
    out_radiance = vec4(0.0, 0.0, 0.0, 1.0);
}
