// Everything that takes one pixel's radiance to a display's colour: exposure, the lens, grading, tone mapping and a
// table.
#ifndef POST_DEVELOP
#define POST_DEVELOP
#include "environment/blurred.glsl"
#include "lib/srgb.glsl"
#include "post/color.glsl"
#include "post/color_table.glsl"
#include "post/exposure.glsl"
#include "post/tone.glsl"

layout(constant_id = 141) const uint TONE = TONE_NEUTRAL;
layout(constant_id = 142) const bool BLOOM = false;
layout(constant_id = 143) const bool GRADED = false;
layout(constant_id = 144) const bool TABLE = false;
layout(constant_id = 146) const bool ANY_UNLIT = false;
layout(constant_id = 148) const bool FLARE = false;
layout(constant_id = 149) const bool VIGNETTE = false;

uniform sampler2D bloom;
uniform sampler2D flare;
// As post/marks.glsl has them.
uniform sampler2D marks;

// Both are premultiplied by coverage.
vec4 develop(vec4 stored, vec2 uv) {
    stored = GUARDED ? guarded(stored) : stored;
    // Blending can pass the largest half float.
    vec3 radiance = clamp(stored.rgb, 0.0, HALF_MAX) * exposure();
    float coverage = clamp(stored.a, 0.0, 1.0);
    if (TONE == TONE_RAW) {
        return vec4(radiance, coverage);
    }
    // Unlit colours were stored for an earlier frame's exposure.
    float unlit = ANY_UNLIT ? clamp(textureLod(marks, uv, 0.0).r, 0.0, 1.0) : 0.0;
    radiance *= ANY_UNLIT ? pow(development.unlit_scale * exposure(), -unlit) : 1.0;
    if (BLOOM) {
        vec3 leaving = radiance * blooming_share(radiance, development.bloom_threshold);
        radiance += (sample_spline(bloom, uv, 0).rgb * exposure() - leaving) * development.bloom_intensity;
    }
    if (FLARE) {
        radiance += sample_spline(flare, uv, 0).rgb * (exposure() * development.flare_intensity);
    }
    if (VIGNETTE) {
        radiance *= 1.0
            - development.vignette.x
                * smoothstep(1.0 - development.vignette.y, 1.0, length(uv - development.axis) * sqrt(2.0));
    }
    // A highlight on glass may be brighter than its coverage. A glow over nothing is taken as it is.
    float share = coverage > 0.0 ? clamp(max(radiance.r, max(radiance.g, radiance.b)), coverage, 1.0) : 1.0;
    radiance /= share;
    if (GRADED) {
        radiance = 0.18 * pow(clamp(development.mixing * radiance / 0.18, 1e-12, 1e8), vec3(development.contrast));
    }
    vec3 shown = tone_map(radiance, TONE);
    shown = ANY_UNLIT ? mix(shown, clamp(radiance, 0.0, 1.0), min(unlit / share, 1.0)) : shown;
    if (TABLE) {
        vec3 graded = linear_from_srgb(clamp(look_up(development.table, srgb_from_linear(shown)), 0.0, 1.0));
        // A table may lift black, but not where the view has drawn nothing.
        shown = mix(shown, graded, coverage > 0.0 ? development.table_strength : 0.0);
    }
    return vec4(shown * share, coverage);
}

#endif
