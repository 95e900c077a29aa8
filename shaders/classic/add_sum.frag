#version 460
// Adds the lights' sum to the frame's colour.
#include "lib/half.glsl"

uniform sampler2D sum;

layout(location = 0) out vec4 out_radiance;

void main() {
    out_radiance = vec4(storable(texelFetch(sum, ivec2(gl_FragCoord.xy), 0).rgb), 0.0);
}
