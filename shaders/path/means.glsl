// Reads the means that path/gather.comp keeps.
#ifndef PATH_MEANS
#define PATH_MEANS
#include "lib/pixels.glsl"

uniform texture2D mean_light;
uniform texture2D mean_seen;
uniform texture2D mean_albedo;
uniform texture2D mean_normal;

ivec2 in_view(ivec2 pixel) {
    return clamp(pixel, ivec2(0), ivec2(view.size) - 1);
}

float brightness(vec3 color) {
    return dot(color, vec3(1.0 / 3.0));
}

// What light is divided by to be filtered, so that textures stay sharp.
vec3 tint_at(ivec2 pixel) {
    return texelFetch(mean_albedo, pixel, 0).rgb + 0.02;
}

#endif
