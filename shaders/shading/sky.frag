#version 460
#include "lib/sky.glsl"

layout(location = 0) out vec4 out_radiance;

void main() {
    vec3 direction = world_direction(-toward_eye(view_position(gl_FragCoord.xy, 1.0)));
    out_radiance = vec4(min(sky_radiance(direction.y), HALF_MAX), 1.0);
}
