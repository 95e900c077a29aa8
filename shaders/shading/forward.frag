#version 460
#include "lib/light_loop.glsl"
#include "lib/material.glsl"

layout(location = 0) out vec4 out_radiance;
layout(location = 1) out vec4 out_subsurface_light;
layout(location = 2) out vec4 out_subsurface_tint;

void main() {
    vec3 radiance;
    Surface surface = evaluate_material(radiance);
    // FPTL lists were pruned at this very point. With MSAA the pixel's centre may be off the triangle.
    if (!SEVERAL_SAMPLES) {
        surface.position = view_position(gl_FragCoord.xy, linear_depth(gl_FragCoord.z));
    }
    Bsdf bsdf = bsdf_of(surface);
    Reflected light = NO_LIGHT;
    if (surface.material_class != CLASS_UNLIT) {
        light = reflect_all(surface, bsdf, uvec2(gl_FragCoord.xy));
        radiance += light.radiance;
    }
    if (SPLIT_DIFFUSE) {
        bool spreads = SUBSURFACE && surface.subsurface > 0.0;
        out_subsurface_light = spreads ? vec4(min(light.entering, HALF_MAX), 1.0) : vec4(0.0);
        out_subsurface_tint = spreads && !LIGHTS_ONLY ? vec4(bsdf.diffused * bsdf.beneath, surface.diffusion_profile)
                                                      : vec4(0.0);
    }
    out_radiance = vec4(storable(radiance), 1.0);
}
