#version 460
// Shades a transparent fragment into its pixel's list. If the pool is full, it is blended at once, under those listed.
#define OFF_DEPTH
#define SHORT_OF_BUFFERS
#include "lib/light_loop.glsl"
#include "lib/material.glsl"
#include "transparent/fragments.glsl"
#include "transparent/shade.glsl"

layout(early_fragment_tests) in;

layout(push_constant, scalar) uniform Push { uint width; uint capacity; };

layout(scalar) buffer Heads { uint heads[]; };
layout(scalar) buffer FragmentCount { uint fragment_count; };
layout(scalar) writeonly buffer Links { FragmentLink links[]; };
layout(scalar) writeonly buffer Colors { uvec2 fragment_colors[]; };
layout(scalar) writeonly buffer Glasses { FragmentGlass glasses[]; };

layout(location = 7) flat in uvec2 placing;
layout(location = 0) out vec4 out_radiance;

// Stores a fragment's glass, and returns its flags.
uint store_glass(uint entry, Shaded shaded) {
    mat3x2 shifts = shaded.bend.shifts;
    uvec3 words;
    for (int channel = 0; channel < 3; ++channel) {
        words[channel] = packHalf2x16(clamp(shifts[channel], -HALF_MAX, HALF_MAX));
    }
    glasses[entry] = FragmentGlass(pack_halves(vec4(shaded.passed, shaded.bend.blur)), words);
    bool bends = shaded.is_thick || shaded.bend.blur > 0.01;
    return FRAGMENT_IS_GLASS | (bends ? FRAGMENT_BENDS : 0)
        | (!shaded.is_thick     ? 0
               : gl_FrontFacing ? FRAGMENT_ENTERS
                                : FRAGMENT_LEAVES);
}

void main() {
    float depth_slope = fwidth(gl_FragCoord.z);
    Shaded shaded = shade_transparent();
    // Added light hides nothing, and goes just in front of the fragment that it is for.
    shaded.color.a *= float(!LIGHTS_ONLY);
    out_radiance = vec4(0.0);
    if (shaded.color == vec4(0.0)) {
        return;
    }
    uint entry = atomicAdd(fragment_count, 1);
    if (entry >= capacity) {
        out_radiance = vec4(shaded.color.rgb, max(shaded.color.a - dot(shaded.passed, vec3(1.0 / 3.0)), 0.0));
        return;
    }
    uint flags = TRANSMISSION && !LIGHTS_ONLY ? store_glass(entry, shaded) : 0;
    uint samples = SEVERAL_SAMPLES ? gl_SampleMaskIn[0] & 255 : 1;
    uint next = atomicExchange(heads[uint(gl_FragCoord.y) * width + uint(gl_FragCoord.x)], entry);
    links[entry] = FragmentLink(
        next, gl_FragCoord.z, placing.x << 9 | uint(LIGHTS_ONLY) << 8 | samples,
        pack_traits(depth_slope, placing.y, flags));
    fragment_colors[entry] = pack_halves(shaded.color);
}
