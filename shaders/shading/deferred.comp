#version 460
// Lights the G-buffer. A workgroup is one FPTL list's pixels, so all its invocations walk the same lights.
#include "lib/lanes.glsl"
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "shading/tile.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
// The colour holds emitted light.
layout(constant_id = 0) const bool HAS_EMISSION = false;

layout(rgba16f) uniform image2D color;
layout(rgba16f) uniform image2D subsurface_light;
layout(rgba16f) writeonly uniform image2D subsurface_tint;

void main() {
    uvec2 wanted;
    if (!find_pixel(wanted) || is_for_another_part()) {
        return;
    }
    uvec2 pixel = min(wanted, view.size - 1);
    Surface surface = read_gbuffer(ivec2(pixel));
    bool is_lit = pixel == wanted && lights_class(surface.material_class);
    // With shared lists, a lane that has nothing to light still loads for the others.
    if (SHARED_LISTS ? lanes_where(is_lit) == uvec4(0) : !is_lit) {
        return;
    }
    Bsdf bsdf = bsdf_of(surface);
    Reflected light = reflect_all(surface, bsdf, pixel);
    vec3 radiance = light.radiance;
    if (SPLIT_DIFFUSE && is_lit && surface.subsurface > 0.0) {
        imageStore(
            subsurface_light, ivec2(pixel),
            vec4(min(imageLoad(subsurface_light, ivec2(pixel)).rgb + light.entering, HALF_MAX), 1.0));
        imageStore(subsurface_tint, ivec2(pixel), vec4(bsdf.diffused * bsdf.beneath, surface.diffusion_profile));
    }
    if (is_lit) {
        radiance += HAS_EMISSION || LIGHTS_ONLY ? imageLoad(color, ivec2(pixel)).rgb : vec3(0.0);
        imageStore(color, ivec2(pixel), vec4(storable(radiance), 1.0));
    }
}
