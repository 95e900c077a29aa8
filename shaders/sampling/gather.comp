#version 460
// Hands the denoiser a band's diffuse or specular light, the latter demodulated by its albedo.
#include "lib/gbuffer_read.glsl"
#include "lib/light_loop.glsl"
#include "denoise/reproject.glsl"
#include "ray/round.glsl"

uniform sampler2D means;

layout(constant_id = 3) const bool IS_SPECULAR = false;

// Neighbours' errors are made to cancel, so blending them gains more than it would if they were independent.
const float BOLDNESS = 1.5;

// Under this roughness a highlight that is certain is not filtered at all, so it stays sharp however fast it moves.
const float SHARP = 0.25;

void main() {
    ivec2 pixel = ivec2(band_pixel());
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    bool is_lit = is_deferred(surface.material_class);
    bool takes_lights = samples_lights_of(list_at(pixel, -surface.position.z));
    vec4 mean = texelFetch(means, band_texel(uint(IS_SPECULAR)), 0);
    float oldest = OLDEST, std_error = sqrt(max(mean.a, 0.0)) * BOLDNESS;
    bool is_exact = !is_lit || !(takes_lights || SAMPLED_TRIANGLES);
    if (IS_SPECULAR && is_lit) {
        Bsdf bsdf = prepare_bsdf(surface, false);
        vec3 specular = specular_albedo(surface, bsdf);
        mean.rgb /= specular;
        std_error /= mean_of(specular);
        // A highlight moves with the eye, so its history lasts only until it has moved by part of its width.
        vec3 before = toward_eye(previous.from_view * vec4(surface.position, 1.0)) * mat3(previous.from_view);
        float roughness = CLEAR_COAT && surface.coat > 0.0 ? min(bsdf.roughness, surface.coat_roughness)
                                                           : bsdf.roughness;
        oldest = min(floor(alpha_of(roughness) / (distance(before, bsdf.to_eye) + 1e-6)), OLDEST);
        is_exact = is_exact || (mean.a < 0.0 && roughness < SHARP);
    }
    std_error = is_exact ? 0.0 : max(std_error, 1e-4);
    Estimate now = Estimate(
        mean.rgb, std_error, 0.0, float(is_lit), surface.normal, -surface.position.z, takes_lights, 0.0);
    write_estimate(now, pixel, surface.position, previous.exposure_ratio, oldest);
}
