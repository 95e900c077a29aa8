// The G-buffer's 64 bits for each class. Numbers take 16 bits and directions 32, unless a width is given.
//
//   Blinn-Phong, specular colour   the square root of the colour, weight
//   anisotropic                    tangent, strength
//   iridescent                     thickness:32, strength, 1 / index of refraction
//   coated                         normal, strength, roughness
//   sheen                          colour, roughness
//   translucent, subsurface        the square root of the colour:24, profile:8, translucency:8, subsurface:8, thickness
//   bent                           bent normal
//   forward                        as indirect/mirror_lobe.glsl has them, if there are screen-space reflections
#ifndef MATERIAL_CLASS_PARAMETERS
#define MATERIAL_CLASS_PARAMETERS
#include "lib/gbuffer.glsl"
#include "lib/surface.glsl"

const bool ANY_PARAMETERS = BLINN_PHONG || SPECULAR_COLOR || ANISOTROPY || IRIDESCENCE || CLEAR_COAT || SHEEN
    || TRANSLUCENCY || SUBSURFACE || BENT_NORMAL;

uvec2 pack_four(vec4 values) {
    return uvec2(packUnorm2x16(values.xy), packUnorm2x16(values.zw));
}

uvec2 encode_parameters(Surface surface) {
    uint kind = surface.material_class;
    if ((TRANSLUCENCY || SUBSURFACE) && kind == CLASS_TRANSLUCENT) {
        uint color = packUnorm4x8(vec4(sqrt(surface.translucent_color), 0.0));
        uint shares = packUnorm4x8(vec4(surface.translucency, surface.subsurface, 0.0, 0.0));
        return uvec2(
            color | surface.diffusion_profile << 24, shares | packHalf2x16(vec2(0.0, min(surface.thickness, 65504.0))));
    }
    if (IRIDESCENCE && kind == CLASS_IRIDESCENT) {
        return uvec2(
            floatBitsToUint(surface.film_thickness), packUnorm2x16(vec2(surface.iridescence, 1.0 / surface.film_ior)));
    }
    return pack_four(
        ANISOTROPY && kind == CLASS_ANISOTROPIC ? vec4(encode_normal(surface.tangent), surface.anisotropy, 0.0)
        : CLEAR_COAT && kind == CLASS_COATED
            ? vec4(encode_normal(surface.coat_normal), surface.coat, surface.coat_roughness)
        : SHEEN && kind == CLASS_SHEEN ? vec4(surface.sheen, surface.sheen_roughness)
        : BENT_NORMAL && kind == CLASS_BENT ? vec4(encode_normal(surface.bent_normal), 0.0, 0.0)
        : vec4(sqrt(surface.specular), surface.specular_weight));
}

uvec2 encode_baked(Surface surface) {
    return uvec2(pack_shared_exponent(surface.baked_light), surface.baked);
}

void decode_parameters(uvec2 words, inout Surface surface) {
    vec4 values = vec4(unpackUnorm2x16(words.x), unpackUnorm2x16(words.y));
    uint kind = surface.material_class;
    if ((BLINN_PHONG && kind == CLASS_BLINN_PHONG) || (SPECULAR_COLOR && kind == CLASS_SPECULAR_COLOR)) {
        surface.specular = values.rgb * values.rgb;
        surface.specular_weight = values.a;
    } else if (ANISOTROPY && kind == CLASS_ANISOTROPIC) {
        surface.tangent = decode_normal(values.xy);
        surface.anisotropy = values.z;
    } else if (IRIDESCENCE && kind == CLASS_IRIDESCENT) {
        surface.film_thickness = uintBitsToFloat(words.x);
        surface.iridescence = values.z;
        surface.film_ior = 1.0 / max(values.w, 1e-3);
    } else if (CLEAR_COAT && kind == CLASS_COATED) {
        surface.coat_normal = decode_normal(values.xy);
        surface.coat = values.z;
        surface.coat_roughness = values.w;
    } else if (SHEEN && kind == CLASS_SHEEN) {
        surface.sheen = values.rgb;
        surface.sheen_roughness = values.a;
    } else if ((TRANSLUCENCY || SUBSURFACE) && kind == CLASS_TRANSLUCENT) {
        vec3 root = unpackUnorm4x8(words.x).rgb;
        surface.translucent_color = root * root;
        surface.diffusion_profile = words.x >> 24;
        surface.translucency = unpackUnorm4x8(words.y).x;
        surface.subsurface = unpackUnorm4x8(words.y).y;
        surface.thickness = unpackHalf2x16(words.y).y;
    } else if (BENT_NORMAL && kind == CLASS_BENT) {
        surface.bent_normal = decode_normal(values.xy);
    }
}

#endif
