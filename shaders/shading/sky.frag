#version 460
#include "shading/sky.glsl"

layout(location = 0) out vec4 out_radiance;

void main() {
    out_radiance = sky_at(gl_FragCoord.xy);
}
