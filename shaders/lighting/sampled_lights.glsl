// How sampled light reaches the light loop.
//
// For a surface in depth, earlier passes have sampled and filtered it. Any other point samples for itself, in place.
#ifndef LIGHTING_SAMPLED_LIGHTS
#define LIGHTING_SAMPLED_LIGHTS
#include "lighting/on_screen.glsl"
#include "sampling/ris.glsl"
#include "light_list/windows.glsl"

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
vec3 specular_albedo(Surface surface, Bsdf bsdf) {
    vec3 diffuse = bsdf.is_blinn_phong ? surface.base_color : TRANSLUCENCY ? bsdf.translucent : vec3(0.0);
    return bsdf.f0 + diffuse + (SHEEN ? bsdf.sheen : vec3(0.0)) + 0.01;
}

Reflected sample_in_place(Surface surface, Bsdf bsdf, uvec2 pixel, bool takes_lights) {
    Sampler it = start_sampling(surface, bsdf, pixel, takes_lights, tracing.seed, tracing.rays);
    Reflected sum = NO_LIGHT;
    uint number = 0, finished = 0;
    do {
        LightSample drawn = resample_lights(it, surface, bsdf, number, pick_source(it, number));
        bool is_finished = true;
        if (HAS_TRACER && drawn.source != NONE) {
            float strength;
            Ray ray = aim_sample(surface, drawn.source, drawn.point, it.seed, it.round * it.count + number, strength);
            vec3 transmittance = mix(vec3(1.0), trace_visibility(ray, is_finished), strength);
            transmittance = is_finished ? transmittance : vec3(0.0);
            add_light(sum, scaled_light(Reflected(drawn.radiance, drawn.entering), transmittance));
        }
        finished += uint(is_finished);
    } while (++number < it.count);
    // Where a driver limits loops, the rays that did finish stand for all.
    sum = scaled_light(sum, vec3(float(it.count) / float(max(finished, 1))));
    add_light(sum, Reflected(load_sample(UNSHADOWED).radiance, load_sample(UNSHADOWED).entering));
    return sum;
}

// The sampled part of `shade`. `takes_lights` says whether that includes the point's listed lights.
Reflected shade_sampled(Surface surface, Bsdf bsdf, uvec2 pixel, uint list, out bool takes_lights) {
    if (!BEYOND_GBUFFER && SCREEN_SAMPLES) {
        mat2x4 found = samples_on_screen(surface, pixel);
        takes_lights = key_is_sampled(found[0].a);
        vec3 diffuse = LIGHTS_ONLY ? vec3(0.0) : found[0].rgb, specular = LIGHTS_ONLY ? vec3(0.0) : found[1].rgb;
        vec3 radiance = diffuse * bsdf.diffuse * (PI * bsdf.beneath) + specular * specular_albedo(surface, bsdf);
        return Reflected(radiance, diffuse);
    }
    takes_lights = samples_lights_of(list);
    return !LIGHTS_ONLY && (takes_lights || SAMPLED_TRIANGLES) ? sample_in_place(surface, bsdf, pixel, takes_lights)
                                                             : NO_LIGHT;
}

#endif
