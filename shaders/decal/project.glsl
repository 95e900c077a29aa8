// What a box projects onto a point. Opaque and transparent surfaces share this, so a decal is the same on both.
#ifndef DECAL_PROJECT
#define DECAL_PROJECT
#include "decal/layer.glsl"
#include "lib/view.glsl"

// In the order that they are laid down.
layout(scalar) readonly buffer DecalBlock { Decal decals[]; };
uniform sampler2D decal_atlas;

vec3 in_box(uint decal, vec3 position) {
    return decals[decal].box_from_view * vec4(position, 1.0);
}

bool holds(uint decal, vec3 position) {
    return largest(abs(in_box(decal, position))) <= 1.0;
}

// `steps` are how far `uv` moves for a pixel across and down.
vec4 sample_atlas(uint decal, uint kind, vec2 uv, mat2 steps, vec4 otherwise) {
    AtlasMap map = decals[decal].maps[kind];
    if (map.tile.z == 0.0) {
        return otherwise;
    }
    steps = mat2(map.transform) * steps;
    float texels = clamp(max(length(steps[0]), length(steps[1])) * map.tile.z, 1.0, map.tile.z);
    // Half a texel of the coarser level keeps the filter inside the tile.
    float margin = 0.5 * exp2(ceil(log2(texels)));
    vec2 place = clamp(fract(map.transform * vec3(uv, 1.0)) * map.tile.z, margin, map.tile.z - margin);
    return textureLod(decal_atlas, (map.tile.xy + place) / vec2(textureSize(decal_atlas, 0)), log2(texels));
}

// How far a point moves along a plane when it moves by `step` square to the view axis.
vec3 along_plane(vec3 step, vec3 normal, vec3 to_eye) {
    return step - to_eye * (dot(step, normal) / max(dot(to_eye, normal), 0.02));
}

DecalLayer project_decal(uint decal, vec3 position, vec3 normal) {
    mat3 to_box = mat3(decals[decal].box_from_view), axes = transpose(to_box);
    vec2 uv = clamp(in_box(decal, position).xy * vec2(0.5, -0.5) + 0.5, 0.0, 0.99999);
    vec2 pixel = view.ray_scale * ray_spread(-position.z);
    vec3 to_eye = toward_eye(position);
    mat2 steps = 0.5
        * mat2((to_box * along_plane(vec3(pixel.x, 0.0, 0.0), normal, to_eye)).xy,
               (to_box * along_plane(vec3(0.0, pixel.y, 0.0), normal, to_eye)).xy);

    vec4 color = decals[decal].color * sample_atlas(decal, MAP_BASE_COLOR, uv, steps, vec4(1.0));
    color.a = decals[decal].opacity
        * (decals[decal].alpha_cutoff < 0.0 ? color.a : step(decals[decal].alpha_cutoff, color.a));
    vec3 mapped = sample_atlas(decal, MAP_NORMAL, uv, steps, vec4(0.5, 0.5, 1.0, 1.0)).xyz * 2.0 - 1.0;
    vec3 tilt = mat2x3(normalize(axes[0]), normalize(axes[1])) * mapped.xy
        * (decals[decal].normal_scale / max(mapped.z, 0.1));
    vec4 mask = sample_atlas(decal, MAP_MASK, uv, steps, vec4(1.0, 1.0, 1.0, 0.0));
    vec2 finish = vec2(decals[decal].roughness * (1.0 - mask.a), decals[decal].metallic * mask.r)
        * sample_atlas(decal, MAP_METALLIC_ROUGHNESS, uv, steps, vec4(1.0)).gb;
    float dimming = (1.0 - mask.g * sample_atlas(decal, MAP_OCCLUSION, uv, steps, vec4(1.0)).r)
        * decals[decal].occlusion_strength;
    vec3 emission = decals[decal].emissive * sample_atlas(decal, MAP_EMISSIVE, uv, steps, vec4(1.0)).rgb
        * view.pre_exposure;
    return decal_layer(
        decals[decal].effect, color, tilt, vec3(finish, dimming), emission, position, dot(normal, normalize(axes[2])));
}

#endif
