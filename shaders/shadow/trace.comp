#version 460
// Traces the lights that a pixel has chosen. One that runs out of steps notes where it is, for another pass to go on.
#include "lib/gbuffer_read.glsl"
#include "lib/shadow_rays.glsl"
#include "shadow/round.glsl"

layout(rgba32f) uniform image2D lits;
layout(rgba32f) uniform image2D chosen;
layout(scalar) buffer Notes { RayNotes notes[]; };
// Each tile's `TileSights`, as words.
layout(scalar) buffer Sights { uint sights[]; };
layout(scalar) buffer Counters { RayCounters counters; };

// No other pass follows in this round.
layout(constant_id = 2) const bool IS_LAST = true;

void note_sight(uvec2 pixel, uint casting, bool is_seen) {
    uint word = tile_of(pixel) * 8 + (is_seen ? 0 : 4) + sight_bit(casting) / 32, bit = 1u << sight_bit(casting) % 32;
    if ((sights[word] & bit) == 0) {
        atomicOr(sights[word], bit);
    }
}

void main() {
    uvec2 pixel = band_pixel();
    vec4 lit = all(lessThan(pixel, view.size)) ? imageLoad(lits, band_texel(0)) : vec4(0.0);
    uint waiting = uint(lit.a);
    if (waiting == 0) {
        return;
    }
    Surface surface = read_gbuffer(ivec2(pixel));
    RayProgress progress = RayProgress(uvec2(0), vec3(1.0));
    bool is_resumed = waiting >= RESUMES;
    if (is_resumed) {
        progress.nodes = notes[band_place()].resume;
    }
    vec4 left;
    for (waiting %= RESUMES; waiting > 0; --waiting) {
        vec4 ray = imageLoad(chosen, band_texel(waiting - 1));
        uint item = uint(ray.a), casting = casting_of(item);
        uint number = (tracing.seed + round.number) * RAYS + waiting;
        bool is_finished = trace(aim_ray(surface, item, spread_point(scramble(pixel_seed(pixel) ^ casting), number)), progress);
        // What gets past a weak shadow is counted once, and the rest goes with the ray.
        float strength = is_resumed ? 1.0 : shadow_strength(item, casting, surface.position);
        lit.rgb += ray.rgb * (1.0 - strength);
        left = vec4(ray.rgb * strength * progress.passed, ray.a);
        if (!is_finished) {
            break;
        }
        lit.rgb += left.rgb;
        if (strength < 1.0 || progress.passed != vec3(0.0)) {
            note_sight(pixel, casting, true);
        }
        if (progress.passed != vec3(1.0)) {
            note_sight(pixel, casting, false);
        }
        progress = RayProgress(uvec2(0), vec3(1.0));
        is_resumed = false;
    }
    imageStore(lits, band_texel(0), vec4(lit.rgb, waiting > 0 ? waiting + RESUMES : 0));
    if (waiting > 0) {
        imageStore(chosen, band_texel(waiting - 1), left);
        notes[band_place()].resume = progress.nodes;
    }
    if (TALLIES_WORK) {
        notes[band_place()].work.y += steps_taken;
    }
    if (IS_LAST && waiting > 0) {
        atomicAdd(counters.unfinished, 1);
    }
}
