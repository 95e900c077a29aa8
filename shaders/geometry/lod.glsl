// Which level of detail a view draws.
#ifndef GEOMETRY_LOD
#define GEOMETRY_LOD
#include "lib/view.glsl"

// Whether any of the instances at hand is a level.
layout(constant_id = 153) const bool LEVELS = false;

layout(scalar) readonly buffer InstanceExtraBlock { InstanceExtra instance_extras[]; };

// An instance has the pixels whose dither is from x up to y. A group's levels share out 0 to 1 between them.
vec2 level_span(uint slot) {
    InstanceExtra extra = instance_extras[slot];
    float half_height = view.level_height * ray_spread(distance(extra.center, view.level_eye));
    float size = min(view.level_bias * extra.radius / max(half_height, 1e-20), 1e20);
    vec2 shares = clamp((size / max(extra.sizes.yx, 1e-9) - 1.0) / max(view.level_fade, 1e-6), 0.0, 1.0);
    return vec2(shares.x, extra.sizes.x == 0.0 ? 1.0 : shares.y);
}

#endif
