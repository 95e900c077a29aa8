// The fog over opaque surfaces and the sky, premultiplied.
#ifndef FOG_APPLY
#define FOG_APPLY
#include "fog/sample.glsl"

// If not, the view is drawn over another, whose sky and surfaces have their fog already.
layout(constant_id = 0) const bool OWN_BACKGROUND = true;

// `before` is the depth that the view started with.
vec4 fog_over(vec2 place, float raw, float before) {
    vec3 ray = view_position(place, 1.0);
    vec4 haze = fog_between(on_same_ray(ray, raw > 0.0 ? linear_depth(raw) : fog.sky_distance / ray_stretch(ray)));
    return OWN_BACKGROUND || raw != before ? vec4(storable(haze.rgb), 1.0 - haze.a) : vec4(0.0);
}

#endif
