#version 460
// Adds one light to the G-buffer's surfaces that are in its volume.
#include "classic/one_light.glsl"
#include "lib/gbuffer_read.glsl"

layout(early_fragment_tests) in;

layout(location = 0) flat in uint light_number;
layout(location = 0) out vec4 out_radiance;

void main() {
    Surface surface = read_gbuffer(ivec2(gl_FragCoord.xy));
    vec3 radiance = shade_one(prepare_bsdf(surface, false), surface.position, light_number);
    out_radiance = vec4(surface.material_class == CLASS_UNLIT ? vec3(0.0) : storable(radiance), 0.0);
}
