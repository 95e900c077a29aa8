#version 460
// Traces the shadow ray of one of a pixel's samples.
#include "lib/gbuffer_read.glsl"
#include "sampling/ris.glsl"
#include "sampling/records.glsl"
#include "ray/resume.glsl"

layout(rgba32f) uniform image2D rays;

void main() {
    uint number = gl_GlobalInvocationID.z;
    vec4 drawn = all(lessThan(band_pixel(), view.size)) ? imageLoad(rays, band_texel(number)) : vec4(0.0);
    if (drawn.w == 0.0) {
        return;
    }
    float strength;
    uint turn = (tracing.seed + round.number) * RAYS + number;
    Ray ray = aim_sample(
        read_gbuffer(ivec2(band_pixel())), uint(drawn.w) - 1, drawn.xyz, pixel_seed(band_pixel()), turn, strength);
    bool is_suspended;
    vec3 transmittance = trace_or_suspend(ray, is_suspended);
    if (!is_suspended) {
        imageStore(rays, band_texel(number), vec4(mix(vec3(1.0), transmittance, strength), 0.0));
    }
    if (IS_FIRST_ATTEMPT && round.is_counted != 0) {
        atomicAdd(counters.rays, 1);
    }
}
