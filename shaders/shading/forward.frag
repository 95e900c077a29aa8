#version 460
#include "lib/light_loop.glsl"
#include "lib/material.glsl"

layout(constant_id = 0) const bool MULTISAMPLED = false;
layout(push_constant, scalar) uniform Push { LightWindow window; };

layout(location = 0) out vec4 out_radiance;

void main() {
    vec3 radiance;
    Surface surface = evaluate_material(radiance);
    // FPTL lists were pruned at this very point. With MSAA the pixel's centre may be off the triangle.
    if (!MULTISAMPLED) {
        surface.position = view_position(gl_FragCoord.xy, linear_depth(gl_FragCoord.z));
    }
    if (surface.material_class != CLASS_UNLIT) {
        radiance += shade(surface, uvec2(gl_FragCoord.xy), window);
    }
    out_radiance = vec4(min(radiance, HALF_MAX), 1.0);
}
