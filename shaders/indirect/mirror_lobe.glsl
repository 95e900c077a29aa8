// The one lobe of a surface that screen-space reflections follow. A clear coat takes it.
#ifndef INDIRECT_MIRROR_LOBE
#define INDIRECT_MIRROR_LOBE
#include "lib/bsdf.glsl"
#include "lib/gbuffer.glsl"

// Whether the G-buffer holds this lobe for the materials that are shaded forward.
layout(constant_id = 151) const bool FORWARD_LOBES = false;

struct MirrorLobe {
    vec3 normal;
    float roughness;
    // The share of what it sees that reaches the eye.
    vec3 share;
};

bool is_on_coat(Bsdf bsdf) {
    return CLEAR_COAT && bsdf.coat > 0.0;
}

MirrorLobe mirror_lobe(Bsdf bsdf) {
    if (is_on_coat(bsdf)) {
        return MirrorLobe(bsdf.coat_normal, bsdf.coat_roughness, vec3(bsdf.coat * bsdf.coat_albedo));
    }
    float roughness = ANISOTROPY && bsdf.alphas.x > bsdf.alphas.y ? sqrt(bsdf.alphas.x) : bsdf.roughness;
    vec3 share = bsdf.reflectance * bsdf.beneath;
    if (STACK_LIT) {
        bool takes_second = bsdf.second_roughness < roughness ? bsdf.second_share > 0.0 : bsdf.second_share == 1.0;
        return MirrorLobe(
            bsdf.normal, takes_second ? bsdf.second_roughness : roughness,
            share * (takes_second ? bsdf.second_share : 1.0 - bsdf.second_share));
    }
    return MirrorLobe(bsdf.normal, roughness, share);
}

// The share is rounded down, since more must not be taken from a pixel than lighting gave it.
uvec2 pack_lobe(MirrorLobe lobe) {
    return uvec2(
        packUnorm2x16(encode_normal(lobe.normal)), packUnorm4x8(vec4(sqrt(lobe.share) - 0.5 / 255.0, lobe.roughness)));
}

MirrorLobe unpack_lobe(uvec2 words) {
    vec4 rest = unpackUnorm4x8(words.y);
    return MirrorLobe(decode_normal(unpackUnorm2x16(words.x)), rest.a, rest.rgb * rest.rgb);
}

#endif
