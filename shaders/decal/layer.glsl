// What decals lay over a surface. Every part is premultiplied, so layers compose by ordinary blending.
#ifndef DECAL_LAYER
#define DECAL_LAYER
#include "lib/half.glsl"
#include "lib/surface.glsl"

struct DecalLayer {
    vec4 color;
    // What to add to the smooth normal.
    vec4 tilt;
    // Roughness, metallic, and the share of indirect light that is taken away.
    vec4 finish;
    // Pre-exposed.
    vec4 emission;
};

const DecalLayer NO_DECALS = DecalLayer(vec4(0.0), vec4(0.0), vec4(0.0), vec4(0.0));

// `facing` is the cosine between the decal's own normal and that of the surface under it.
DecalLayer
decal_layer(DecalEffect effect, vec4 color, vec3 tilt, vec3 finish, vec3 emission, vec3 position, float facing) {
    vec2 fades = vec2(
        dot(effect.distance_fade, vec2(length(position), 1.0)), dot(effect.angle_fade, vec2(facing, 1.0)));
    float alpha = color.a * clamp(fades.x, 0.0, 1.0) * clamp(fades.y, 0.0, 1.0);
    vec3 alphas = vec3(notEqual(effect.changes & uvec3(DECAL_COLOR, DECAL_NORMAL, DECAL_FINISH), uvec3(0))) * alpha;
    return DecalLayer(
        vec4(color.rgb, 1.0) * alphas.x, vec4(tilt, 1.0) * alphas.y, vec4(finish, 1.0) * alphas.z,
        vec4(min(emission * alpha, HALF_MAX), alphas.x));
}

vec4 over(vec4 top, vec4 bottom) {
    return top + bottom * (1.0 - top.a);
}

DecalLayer over(DecalLayer top, DecalLayer bottom) {
    return DecalLayer(
        over(top.color, bottom.color), over(top.tilt, bottom.tilt), over(top.finish, bottom.finish),
        over(top.emission, bottom.emission));
}

void apply_decals(inout Surface surface, DecalLayer decals, vec3 smooth_normal) {
    surface.base_color = min(over(decals.color, surface.base_color.rgbb).rgb, 1.0);
    surface.transmission *= 1.0 - decals.color.a;
    vec3 tilted = smooth_normal * (decals.tilt.a - dot(decals.tilt.xyz, smooth_normal)) + decals.tilt.xyz;
    surface.normal = unit_or(tilted + surface.normal * (1.0 - decals.tilt.a), surface.normal);
    // Blinn-Phong keeps its shininess in `roughness`, and has no metal.
    if (surface.material_class != CLASS_BLINN_PHONG) {
        surface.roughness = min(decals.finish.x + surface.roughness * (1.0 - decals.finish.a), 1.0);
        surface.metallic = min(decals.finish.y + surface.metallic * (1.0 - decals.finish.a), 1.0);
    }
    surface.occlusion *= 1.0 - decals.finish.z;
}

#endif
