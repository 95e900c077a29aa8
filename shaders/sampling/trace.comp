#version 460
// Traces one of a pixel's rays. If it runs out of steps it notes where it is, for another pass to go on.
#include "lib/gbuffer_read.glsl"
#include "lib/samples.glsl"
#include "sampling/records.glsl"

layout(rgba32f) uniform image2D rays;
layout(rgba32ui) uniform uimage2D resumes;
layout(scalar) buffer Counters { RayCounters counters; };

// Whether other passes come before and after this one in its round.
layout(constant_id = 2) const bool IS_LAST = true;
layout(constant_id = 3) const bool IS_FIRST = true;

void main() {
    uint number = gl_GlobalInvocationID.z;
    vec4 drawn = all(lessThan(band_pixel(), view.size)) ? imageLoad(rays, band_texel(number)) : vec4(0.0);
    if (drawn.w == 0.0) {
        return;
    }
    RayProgress progress = RayProgress(uvec2(0), vec3(1.0));
    if (!IS_FIRST) {
        uvec4 noted = imageLoad(resumes, band_texel(number));
        progress = RayProgress(noted.xy, vec3(unpackUnorm2x16(noted.z), unpackUnorm2x16(noted.w).x));
    }
    float strength;
    uint turn = (tracing.seed + round.number) * RAYS + number;
    ShadowRay ray = aim_sample(read_gbuffer(ivec2(band_pixel())), uint(drawn.w) - 1, drawn.xyz, pixel_seed(band_pixel()), turn, strength);
    bool is_finished = trace(ray, progress);
    if (is_finished || IS_LAST) {
        imageStore(rays, band_texel(number), vec4(mix(vec3(1.0), progress.passed * float(is_finished), strength), 0.0));
    } else {
        imageStore(resumes, band_texel(number), uvec4(progress.nodes, packUnorm2x16(progress.passed.rg), packUnorm2x16(progress.passed.bb)));
    }
    if (IS_LAST && !is_finished) {
        atomicAdd(counters.unfinished, 1);
    }
    if (IS_FIRST && round.is_counted != 0) {
        atomicAdd(counters.rays, 1);
    }
}
