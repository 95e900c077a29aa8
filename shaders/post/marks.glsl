// What a pixel shows, for exposure and tone mapping. Marks are premultiplied:
//
//   red     the share that is unlit colour
//   green   the luminance of that share
//   blue    the share that is a lit surface, which depth does not tell of a blended one
#ifndef POST_MARKS
#define POST_MARKS
#include "fog/sample.glsl"
#include "lib/surface.glsl"
#include "post/color.glsl"

// If not, unlit colours are nits like any others.
layout(constant_id = 3) const bool FOR_DISPLAY = false;

// For a surface that is `alpha` there, hides a share of what is behind it, and shows a share of its colour.
vec4 marks_of(Surface surface, float alpha, float hidden, float shown) {
    float unlit = FOR_DISPLAY && surface.material_class == CLASS_UNLIT ? fog_between(surface.position).a : 0.0;
    return vec4(unlit * hidden, unlit * shown * luminance(surface.base_color), (1.0 - unlit) * alpha, hidden);
}

#endif
