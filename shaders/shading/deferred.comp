#version 460
// Lights the G-buffer. A workgroup is one FPTL list's pixels, so all its invocations walk the same lights.
#include "lib/lanes.glsl"
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "shading/tile.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
// Adds to emitted light, or to an earlier window's.
layout(constant_id = 0) const bool ACCUMULATE = false;
layout(push_constant, scalar) uniform Push { LightWindow window; };

layout(rgba16f) uniform image2D color;

void main() {
    uvec2 wanted;
    if (!find_pixel(wanted)) {
        return;
    }
    uvec2 pixel = min(wanted, view.size - 1);
    Surface surface = read_gbuffer(ivec2(pixel));
    bool is_lit = pixel == wanted && surface.material_class != CLASS_EMPTY && surface.material_class != CLASS_UNLIT;
    // With shared lists, a lane that has nothing to light still loads for the others.
    if (SHARED_LISTS ? subgroupBallot(is_lit) == uvec4(0) : !is_lit) {
        return;
    }
    vec3 radiance = shade(surface, pixel, window);
    if (is_lit) {
        radiance += ACCUMULATE ? imageLoad(color, ivec2(pixel)).rgb : vec3(0.0);
        imageStore(color, ivec2(pixel), vec4(min(radiance, HALF_MAX), 1.0));
    }
}
