#version 460
// Adds a wave's samples to each pixel's means, in nits:
//
//   light    all that is noisy, and the mean square of its brightness
//   seen     what the camera sees emitted, and coverage
//   albedo   of the first surface that is not a mirror or glass; and the depth of the very first
//   normal   of the former
#include "path/sums.glsl"
#include "path/pixels.glsl"

layout(rgba32f) uniform image2D mean_light;
layout(rgba32f) uniform image2D mean_seen;
layout(rgba32f) uniform image2D mean_albedo;
layout(rgba32f) uniform image2D mean_normal;

#define ADD_TO(image, sum) \
    imageStore(image, pixel, (wave.first_sample > 0 ? imageLoad(image, pixel) * kept : vec4(0.0)) + sum / samples)

void main() {
    if (gl_GlobalInvocationID.x >= wave.points) {
        return;
    }
    vec4 light = vec4(0.0), seen = light, albedo = light, normal = light;
    for (uint slot = gl_GlobalInvocationID.x; slot < wave.paths; slot += wave.points) {
        vec3 nits = path_sums[sum_place(slot, SUM_LIGHT)].rgb / view.pre_exposure;
        float brightness = min(dot(nits, vec3(1.0 / 3.0)), 1e15);
        light += vec4(nits, brightness * brightness);
        seen += path_sums[sum_place(slot, SUM_SEEN)] / vec4(vec3(view.pre_exposure), 1.0);
        albedo += path_sums[sum_place(slot, SUM_ALBEDO)];
        normal += path_sums[sum_place(slot, SUM_NORMAL)];
    }
    ivec2 pixel = ivec2(pixel_numbered(point_number(gl_GlobalInvocationID.x)));
    float samples = float(wave.first_sample + wave.paths / wave.points), kept = float(wave.first_sample) / samples;
    ADD_TO(mean_light, light);
    ADD_TO(mean_seen, seen);
    ADD_TO(mean_albedo, albedo);
    ADD_TO(mean_normal, normal);
}
