#version 460
// Gives the filter each pixel's pre-exposed light over its albedo, and the variance of that.
#include "path/means.glsl"

layout(push_constant) uniform Push { float samples; };
layout(rgba32f) writeonly uniform image2D result;

void main() {
    ivec2 pixel;
    if (!find_view_pixel(pixel)) {
        return;
    }
    // A few samples say little about their own spread, so the neighbours' count as well.
    vec3 moments = vec3(0.0);
    float own = 0.0;
    for (int tap = 0; tap < 9; ++tap) {
        ivec2 place = in_view(pixel + ivec2(tap % 3, tap / 3) - 1);
        float scale = view.pre_exposure / brightness(tint_at(place));
        vec4 light = texelFetch(mean_light, place, 0) * vec4(vec3(scale), scale * scale);
        float mean = brightness(light.rgb);
        moments += vec3(mean, mean * mean, light.a) / 9.0;
        own = tap == 4 ? light.a - mean * mean : own;
    }
    float nearby = moments.z - (samples < 4.0 ? moments.x * moments.x : moments.y);
    vec3 light = texelFetch(mean_light, pixel, 0).rgb * view.pre_exposure / tint_at(pixel);
    imageStore(result, pixel, vec4(light, max(mix(own, nearby, 0.5), 0.0) / samples));
}
