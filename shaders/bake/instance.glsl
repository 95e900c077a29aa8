// Where an instance's baked light is.
#ifndef BAKE_INSTANCE
#define BAKE_INSTANCE
#include "bake/baked.glsl"

layout(scalar) readonly buffer BakedInstanceBlock { BakedInstance baked_instances[]; };

// Its map's first word, its size, its flags under its words a texel, and its scale.
uvec4 baked_source_of(BakedInstance baked) {
    return uvec4(
        baked.first_word, baked.size.x | baked.size.y << 16, baked.flags | baked.texel_words << 8,
        floatBitsToUint(baked.scale));
}

// A vertex's place in the lightmap, in texels, for the front and the back. `uvs` are its own, with no tiling.
vec4 baked_place_of(BakedInstance baked, uint vertex, vec4 uvs) {
    if (baked.coordinate_words > 0) {
        uint first = uint(baked.first_coordinate) + vertex * baked.coordinate_words;
        return vec4(baked_pair(first), baked_pair(first + baked.coordinate_words - 2));
    }
    return ((baked.uv_set == 0 ? uvs.xy : uvs.zw) * baked.transform.xy + baked.transform.zw).xyxy;
}

#endif
