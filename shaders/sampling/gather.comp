#version 460
// Turns one of a band's two means into estimates, and finds each pixel's history.
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "shadow/recall.glsl"
#include "shadow/round.glsl"

uniform sampler2D means;

layout(constant_id = 3) const bool IS_GLOSS = false;

// Neighbours' errors are made to cancel, so blending them gains more than it would with chance alone.
const float BOLDNESS = 1.5;

// Under this roughness a highlight that is certain is not filtered at all, so it stays sharp however fast it moves.
const float SHARP = 0.25;

void main() {
    ivec2 pixel = ivec2(band_pixel());
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    bool is_lit = is_deferred(surface.material_class), takes_lights = samples_lights_of(list_at(pixel, -surface.position.z));
    vec4 mean = texelFetch(means, band_texel(uint(IS_GLOSS)), 0);
    float oldest = OLDEST, noise = sqrt(max(mean.a, 0.0)) * BOLDNESS;
    bool is_exact = !is_lit || !(takes_lights || SAMPLED_TRIANGLES);
    if (IS_GLOSS && is_lit) {
        Bsdf bsdf = prepare_bsdf(surface, false);
        vec3 gloss = gloss_of(surface, bsdf);
        mean.rgb /= gloss;
        noise /= mean_of(gloss);
        // A highlight moves with the eye, so its history lasts only until it has moved by part of its width.
        vec3 before = toward_eye(previous.from_view * vec4(surface.position, 1.0)) * mat3(previous.from_view);
        float roughness = CLEAR_COAT && surface.coat > 0.0 ? min(bsdf.roughness, surface.coat_roughness) : bsdf.roughness;
        oldest = min(floor(alpha_of(roughness) / (distance(before, bsdf.to_eye) + 1e-6)), OLDEST);
        is_exact = is_exact || (mean.a < 0.0 && roughness < SHARP);
    }
    noise = is_exact ? 0.0 : max(noise, 1e-4);
    Estimate now = Estimate(mean.rgb, noise, 0.0, float(is_lit), surface.normal, -surface.position.z, takes_lights);
    hand_to_filter(now, pixel, surface.position, previous.exposure_ratio, oldest);
}
