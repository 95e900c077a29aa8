// The side of a surface that a light falls on.
#ifndef LIGHTING_RECEIVER
#define LIGHTING_RECEIVER
#include "lib/bsdf.glsl"

float pixel_size(Surface surface) {
    return ray_spread(-surface.position.z) * view.ray_scale.x;
}

bool receives_shadows(Surface surface) {
    return MEDIUM || !has_baked(surface, BAKED_UNSHADOWED);
}

bool is_lit_through(Surface surface, vec3 to_light) {
    return LIT_FROM_BEHIND && surface.translucency + surface.transmission > 0.0 && dot(surface.normal, to_light) < 0.0;
}

// The surface that a shadow falls on: for light that comes through from behind, the far side.
Surface shadow_receiver(Surface surface, vec3 to_light) {
    if (is_lit_through(surface, to_light)) {
        surface.position += to_light * surface.thickness;
        surface.normal = surface.thickness > 0.0 ? to_light : -surface.normal;
    }
    surface.normal = MEDIUM ? to_light : surface.normal;
    return surface;
}

#endif
