// What the compute passes of post-processing share. An invocation takes one pixel of `result`.
#ifndef POST_IMAGE
#define POST_IMAGE
layout(local_size_x = 8, local_size_y = 8) in;

uniform sampler2D color;
layout(rgba16f) writeonly uniform image2D result;

bool find_pixel(out ivec2 pixel) {
    pixel = ivec2(gl_GlobalInvocationID.xy);
    return all(lessThan(pixel, imageSize(result)));
}

vec4 fetch(sampler2D image, ivec2 pixel) {
    return texelFetch(image, clamp(pixel, ivec2(0), textureSize(image, 0) - 1), 0);
}

// `place` is in pixels of the image.
vec4 filtered(sampler2D image, vec2 place) {
    return textureLod(image, place / vec2(textureSize(image, 0)), 0.0);
}

#endif
