#version 460
// Adds up what a pixel's samples brought. A workgroup is a tile, and caches the brightest sources that reached it.
#include "sampling/records.glsl"

uniform sampler2D samples;
uniform sampler2D rays;
layout(rgba32f) uniform image2D means;
layout(scalar) buffer TileCaches { uint tile_caches[][8]; };

layout(constant_id = 2) const bool HAS_TRACER = false;
// Whether the picture is for a display, on which an error of this share of white does not show.
layout(constant_id = 3) const bool IS_DISPLAYED = false;
const float UNSEEN_ERROR = 0.0005;

// A tile is settled after this many rounds, once all but a few of its pixels have less than this relative error.
const uint TRIAL_ROUNDS = 6, FEW_PIXELS = 2;
const float SETTLED_ERROR = 0.02;

// Each has the top nine bits of a brightness, over a source.
shared uint brightest[7];
// The BVH's samples that did not explore, those of them that arrived, and the pixels that need more rounds.
shared uint picks, arrivals, unsettled;

// Welford's update of a mean and the square of its standard error.
vec4 with_round(vec4 mean, vec3 found, float rounds) {
    float change = dot(found - mean.rgb, vec3(1.0 / 3.0));
    return vec4(
        mix(mean.rgb, found, 1.0 / rounds),
        mean.a * max(rounds - 2.0, 0.0) / rounds + change * change / (rounds * rounds));
}

void main() {
    uint lane = gl_LocalInvocationIndex, tile = tile_of(band_pixel() & ~7u), offer = 0;
    uint arrivals_before = tile_caches[tile][7];
    if (round.number > 0 && arrivals_before == SETTLED) {
        return;
    }
    if (lane < 7) {
        brightest[lane] = 0;
    } else if (lane == 7) {
        picks = arrivals = unsettled = 0;
    }
    barrier();

    uint rounds = max(round.number, round.warming) - round.warming + 1;
    if (all(lessThan(band_pixel(), view.size))) {
        vec3 entering = vec3(0.0), rest = vec3(0.0);
        uvec2 fresh = uvec2(0);
        float certain = 0.0;
        for (uint place = 0; place <= (HAS_TRACER ? RAYS : 0); ++place) {
            vec4 first = texelFetch(samples, band_texel(2 * place), 0);
            vec4 second = texelFetch(samples, band_texel(2 * place + 1), 0);
            vec3 transmittance = place > 0 ? texelFetch(rays, band_texel(place - 1), 0).rgb : vec3(1.0);
            entering += first.rgb * transmittance;
            rest += second.rgb * transmittance;
            certain += first.a < 0.0 ? dot(second.rgb, transmittance) : 0.0;
            float brightness = abs(second.a) * max(transmittance.r, max(transmittance.g, transmittance.b));
            offer = max(
                offer, brightness > 0.0 ? max(floatBitsToUint(brightness) >> 22, 1) << 23 | uint(abs(first.a)) - 1 : 0);
            fresh += second.a > 0.0 ? uvec2(1, brightness > 0.0) : uvec2(0);
        }
        vec4 diffuse = vec4(entering, 0.0), specular = vec4(rest, -float(certain > CERTAIN * dot(rest, vec3(1.0))));
        if (rounds > 1) {
            diffuse = with_round(imageLoad(means, band_texel(0)), entering, float(rounds));
            specular = with_round(imageLoad(means, band_texel(1)), rest, float(rounds));
            float allowed = SETTLED_ERROR * dot(diffuse.rgb + specular.rgb, vec3(1.0 / 3.0))
                + (IS_DISPLAYED ? UNSEEN_ERROR * view.unlit_scale : 0.0);
            atomicAdd(unsettled, uint(diffuse.a + specular.a > allowed * allowed));
        }
        imageStore(means, band_texel(0), diffuse);
        imageStore(means, band_texel(1), specular);
        atomicAdd(picks, fresh.x);
        atomicAdd(arrivals, fresh.y);
    }
    for (uint place = 0; place < 7; ++place) {
        if (offer != 0) {
            atomicMax(brightest[place], offer);
        }
        barrier();
        offer = offer << 9 == brightest[place] << 9 ? 0 : offer;
    }
    if (lane < 7) {
        tile_caches[tile][lane] = brightest[lane] != 0 ? brightest[lane] << 9 >> 9 : NONE;
    } else if (lane == 7) {
        float share = (float(arrivals) + float(arrivals_before) / float(NONE)) / float(picks + 1);
        tile_caches[tile][7] = rounds >= TRIAL_ROUNDS && unsettled <= FEW_PIXELS
            ? SETTLED
            : uint(min(share, 1.0) * 65535.0) << 16;
    }
}
