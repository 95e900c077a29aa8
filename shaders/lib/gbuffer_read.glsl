// Reads a surface back from the G-buffer.
#ifndef LIB_GBUFFER_READ
#define LIB_GBUFFER_READ
#include "material/class_parameters.glsl"
#include "lib/view.glsl"

uniform sampler2D depth;
uniform sampler2D gbuffer_normal;
uniform sampler2D gbuffer_base_color;
uniform usampler2D gbuffer_material;
uniform usampler2D gbuffer_parameters;
uniform utexture2D gbuffer_baked;

// Where this view drew nothing, the class is CLASS_EMPTY and the rest is undefined.
Surface read_gbuffer(ivec2 pixel) {
    Surface surface;
    uint word = texelFetch(gbuffer_material, pixel, 0).x;
    decode_material(word, surface.roughness, surface.metallic, surface.material_class, surface.light_layers);
    surface.position = view_position(vec2(pixel) + 0.5, linear_depth(texelFetch(depth, pixel, 0).x));
    surface.normal = decode_normal(texelFetch(gbuffer_normal, pixel, 0).xy);
    vec4 base_color = texelFetch(gbuffer_base_color, pixel, 0);
    surface.base_color = base_color.rgb;
    surface.occlusion = base_color.a;
    surface.alpha = 1.0;
    make_plain(surface);
    if (ANY_PARAMETERS) {
        decode_parameters(texelFetch(gbuffer_parameters, pixel, 0).xy, surface);
    }
    if (BAKED) {
        uvec2 words = texelFetch(gbuffer_baked, pixel, 0).xy;
        surface.baked_light = unpack_shared_exponent(words.x);
        surface.baked = words.y;
    }
    return surface;
}

// Whether the G-buffer holds all that lighting this class needs.
bool is_deferred(uint material_class) {
    return material_class != CLASS_EMPTY && material_class != CLASS_UNLIT && material_class != CLASS_FORWARD;
}

#endif
