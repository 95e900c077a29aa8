#version 460
// Traces a shadow ray to each light that a pixel has chosen.
#include "lib/gbuffer_read.glsl"
#include "lighting/shadow_rays.glsl"
#include "shadow/band.glsl"
#include "ray/resume.glsl"

layout(rgba32f) uniform image2D shadowed_sums;
layout(rgba32f) readonly uniform image2D chosen;
layout(scalar) buffer Work { uvec2 ray_work[]; };
// Each tile's `TileSights`, as words.
layout(scalar) buffer Sights { uint sights[]; };

void note_sight(uvec2 pixel, uint casting, bool is_seen) {
    uint word = tile_of(pixel) * 8 + (is_seen ? 0 : 4) + sight_bit(casting) / 32, bit = 1u << sight_bit(casting) % 32;
    if (!FOR_SUN && (sights[word] & bit) == 0) {
        atomicOr(sights[word], bit);
    }
}

void main() {
    uvec2 pixel = band_pixel();
    vec4 lit = all(lessThan(pixel, view.size)) ? imageLoad(shadowed_sums, band_texel(0)) : vec4(0.0);
    uint waiting = floatBitsToUint(lit.a) & WAITING_BITS;
    if (waiting == 0) {
        return;
    }
    Surface surface = read_gbuffer(ivec2(pixel));
    for (; waiting > 0; --waiting) {
        vec4 light = imageLoad(chosen, band_texel(waiting - 1));
        uint item = uint(abs(light.a)), casting = casting_of(item);
        uint number = (tracing.seed + round.number) * RAYS + waiting;
        Ray ray = aim_ray(surface, item, spread_point(scramble(pixel_seed(pixel) ^ casting), number));
        bool is_suspended;
        vec3 transmittance = trace_or_suspend(ray, is_suspended);
        if (is_suspended) {
            break;
        }
        float strength = shadow_strength(item, casting, surface.position);
        vec3 arrived = light.rgb * (1.0 - strength) + light.rgb * strength * transmittance;
        lit += vec4(arrived, has_sign(light.a) ? dot(arrived, vec3(1.0)) * dot(light.rgb, vec3(1.0)) : 0.0);
        if (strength < 1.0 || transmittance != vec3(0.0)) {
            note_sight(pixel, casting, true);
        }
        if (transmittance != vec3(1.0)) {
            note_sight(pixel, casting, false);
        }
    }
    imageStore(shadowed_sums, band_texel(0), vec4(lit.rgb, pack_arrived(lit.a, waiting)));
    if (TALLIES_WORK) {
        ray_work[band_place()].y += steps_taken;
    }
}
