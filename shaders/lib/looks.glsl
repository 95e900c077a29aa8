// Materials as rays see them.
#ifndef LIB_LOOKS
#define LIB_LOOKS
#include "lib/look_maps.glsl"

layout(scalar) readonly buffer LookBlock { Look caster_looks[]; };
layout(scalar) readonly buffer CasterTexelBlock { uint caster_texels[]; };

// A map's value, or 1 if the material lacks it.
vec4 sample_look(uint look, uint kind, vec4 uvs) {
    if (caster_looks[look].maps[kind].first == NONE) {
        return vec4(1.0);
    }
    LookMap map = caster_looks[look].maps[kind];
    vec2 part;
    uvec4 at = find_texels(map, uvs, part);
    return blend_texels(map, uvec4(caster_texels[at.x], caster_texels[at.y], caster_texels[at.z], caster_texels[at.w]), part);
}

#endif
