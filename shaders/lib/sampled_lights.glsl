// How sampled light reaches the light loop.
//
// For a surface in depth, earlier passes have sampled and filtered it. Any other point samples for itself, in place.
#ifndef LIB_SAMPLED_LIGHTS
#define LIB_SAMPLED_LIGHTS
#include "lib/on_screen.glsl"
#include "lib/samples.glsl"
#include "lib/windows.glsl"

// The G-buffer has only the base of a material with several layers.
#ifdef GL_FRAGMENT_SHADER
layout(constant_id = 96) const bool BEYOND_GBUFFER = false;
#else
const bool BEYOND_GBUFFER = false;
#endif

bool samples_lights_of(uint list) {
    return SAMPLED_LIGHTS && list_length(list) - lists.directional_count >= tracing.sampling.shortest_sampled;
}

// About how much a surface reflects besides what enters it. Dividing by this keeps its textures out of the filter.
vec3 gloss_of(Surface surface, Bsdf bsdf) {
    vec3 matte = bsdf.is_blinn_phong ? surface.base_color : TRANSLUCENCY ? bsdf.translucent : vec3(0.0);
    return bsdf.f0 + matte + (SHEEN ? bsdf.sheen : vec3(0.0)) + 0.01;
}

vec3 sample_in_place(Surface surface, Bsdf bsdf, uvec2 pixel, bool takes_lights) {
    Sampler it = start_sampling(surface, bsdf, pixel, takes_lights, tracing.seed, tracing.rays);
    vec3 before = entering_light, sum = vec3(0.0), entering = vec3(0.0);
    uint number = 0, finished = 0;
    do {
        Sample drawn = draw_sample(it, surface, bsdf, number, pick_source(it, number));
        bool is_finished = true;
        if (HAS_TRACER && drawn.source != NONE) {
            float strength;
            RayProgress progress = RayProgress(uvec2(0), vec3(1.0));
            is_finished = trace(aim_sample(surface, drawn.source, drawn.point, it.seed, it.round * it.count + number, strength), progress);
            vec3 passed = is_finished ? mix(vec3(1.0), progress.passed, strength) : vec3(0.0);
            sum += drawn.radiance * passed;
            entering += drawn.entering * passed;
        }
        finished += uint(is_finished);
    } while (++number < it.count);
    // Where a driver limits loops, the rays that did finish stand for all.
    float scale = float(it.count) / float(max(finished, 1));
    entering_light = before + entering * scale + held(UNSHADOWED).entering;
    return sum * scale + held(UNSHADOWED).radiance;
}

// The sampled part of `shade`. If that includes the point's listed lights, it tells the loop to skip them.
vec3 shade_sampled(Surface surface, Bsdf bsdf, uvec2 pixel, uint list) {
    if (!BEYOND_GBUFFER && SCREEN_SAMPLES) {
        mat2x4 found = samples_on_screen(surface, pixel);
        skips_list = key_is_sampled(found[0].a);
        vec3 matte = LIGHTS_ONLY ? vec3(0.0) : found[0].rgb, gloss = LIGHTS_ONLY ? vec3(0.0) : found[1].rgb;
        entering_light += matte;
        return matte * bsdf.diffuse * (PI * bsdf.beneath) + gloss * gloss_of(surface, bsdf);
    }
    skips_list = samples_lights_of(list);
    return !LIGHTS_ONLY && (skips_list || SAMPLED_TRIANGLES) ? sample_in_place(surface, bsdf, pixel, skips_list) : vec3(0.0);
}

#endif
