#version 460
// Meters a grid of the view's lit surfaces, or of its sky if it has none. The exposure puts their mean at middle
// grey, unless that would blow out the brightest few percent, as it would for a few pools of light in the dark. It then
// eases there from the last frame's.
#include "lib/view.glsl"
#include "post/color.glsl"

const uint BINS = 256;
layout(local_size_x = 16, local_size_y = 16) in;
layout(constant_id = 0) const bool MARKED = false;

// The share of the way to go in this frame, and the least and greatest exposure.
layout(push_constant, scalar) uniform Push { float easing; vec2 limits; };

uniform sampler2D color;
uniform sampler2D depth;
// As post/marks.frag has them.
uniform sampler2D marks;
layout(scalar) writeonly buffer Exposure { float exposure; };
// Of radiance that is not pre-exposed. It is 0 at first.
layout(scalar) buffer Adapted { float adapted; };

const float MIDDLE_GREY = 0.18;
const float HIGHLIGHT_SHARE = 0.02, HIGHLIGHT_LEVEL = 1.2;
// The bins span all of a half float's range.
const float LOWEST_STOP = -24.0, STOPS_PER_BIN = 40.0 / float(BINS);

// Surfaces count in the low half of a bin, and the sky in the high half. A whole cell counts for as much as fits.
const float WHOLE_CELL = float(0xffffu / (METER_CELLS * METER_CELLS));
shared uint histogram[BINS];
shared uint has_surfaces;

float count_in(uint bin) {
    return float(has_surfaces != 0 ? histogram[bin] & 0xffffu : histogram[bin] >> 16);
}

float luminance_at(float bin) {
    return exp2(LOWEST_STOP + bin * STOPS_PER_BIN);
}

// The images may each be of another size.
vec4 in_cell(sampler2D image, uvec2 cell) {
    return texelFetch(image, ivec2((cell * 2 + 1) * uvec2(textureSize(image, 0)) / (2 * METER_CELLS)), 0);
}

void main() {
    histogram[gl_LocalInvocationIndex] = 0;
    if (gl_LocalInvocationIndex == 0) {
        has_surfaces = 0;
    }
    barrier();
    for (uint i = 0; i < 16; ++i) {
        uvec2 cell = gl_LocalInvocationID.xy * 4 + uvec2(i & 3u, i >> 2);
        vec3 marked = MARKED ? in_cell(marks, cell).rgb : vec3(0.0);
        float lit_share = clamp(1.0 - marked.r, 1e-3, 1.0);
        float level = (luminance(guarded(in_cell(color, cell)).rgb) - marked.g * view.unlit_scale) / lit_share;
        uint surface = uint((in_cell(depth, cell).x > 0.0 ? lit_share : min(marked.b, 1.0)) * WHOLE_CELL + 0.5);
        if (surface > 0) {
            atomicOr(has_surfaces, 1);
        }
        if (level > 0.0) {
            uint bin = uint(clamp((log2(level) - LOWEST_STOP) / STOPS_PER_BIN, 0.0, float(BINS - 1)));
            atomicAdd(histogram[bin], surface > 0 ? surface : uint(lit_share * WHOLE_CELL + 0.5) << 16);
        }
    }
    barrier();
    if (gl_LocalInvocationIndex != 0) {
        return;
    }

    // The mean of square roots: less swayed by highlights than the plain mean, and by shadows than that of logs.
    float total = 0.0, roots = 0.0;
    for (uint bin = 0; bin < BINS; ++bin) {
        total += count_in(bin);
        roots += count_in(bin) * sqrt(luminance_at(float(bin) + 0.5));
    }
    float left = total * HIGHLIGHT_SHARE, highlight = 0.0;
    for (uint bin = BINS; bin > 0 && left > 0.0; --bin) {
        float count = count_in(bin - 1);
        highlight = luminance_at(float(bin) - left / max(count, left));
        left -= count;
    }
    float mean = roots * roots / max(total * total, 1.0);
    float wanted = clamp(
        total > 0.0 ? min(MIDDLE_GREY / mean, HIGHLIGHT_LEVEL / highlight) * view.pre_exposure : 1.0, limits.x,
        limits.y);
    adapted = adapted > 0.0 && easing < 1.0 ? adapted * pow(wanted / adapted, easing) : wanted;
    exposure = adapted / view.pre_exposure;
}
