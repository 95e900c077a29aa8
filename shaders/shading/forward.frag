#version 460
#include "lib/light_loop.glsl"
#include "lib/material.glsl"

layout(push_constant, scalar) uniform Push { LightWindow window; };

layout(location = 0) out vec4 out_radiance;

void main() {
    vec3 radiance;
    Surface surface = evaluate_material(radiance);
    if (surface.material_class != CLASS_UNLIT) {
        radiance += shade(surface, uvec2(gl_FragCoord.xy), window);
    }
    out_radiance = vec4(min(radiance, HALF_MAX), 1.0);
}
