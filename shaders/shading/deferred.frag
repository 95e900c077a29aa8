#version 460
// Lights the G-buffer as shading/deferred.comp does, but with one variant for every pixel, and no lists shared.
#define READS_GBUFFER
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"

layout(location = 0) out vec4 out_radiance;
layout(location = 1) out vec4 out_subsurface_light;
layout(location = 2) out vec4 out_subsurface_tint;

void main() {
    Surface surface = read_gbuffer(ivec2(gl_FragCoord.xy));
    if (!is_deferred(surface.material_class)) {
        discard;
    }
    Bsdf bsdf = bsdf_of(surface);
    Reflected light = reflect_all(surface, bsdf, uvec2(gl_FragCoord.xy));
    out_radiance = vec4(storable(light.radiance), 1.0);
    if (SPLIT_DIFFUSE) {
        bool spreads = surface.subsurface > 0.0;
        out_subsurface_light = spreads ? vec4(min(light.entering, HALF_MAX), 1.0) : vec4(0.0);
        out_subsurface_tint = spreads && !LIGHTS_ONLY ? vec4(bsdf.diffused * bsdf.beneath, surface.diffusion_profile)
                                                      : vec4(0.0);
    }
}
