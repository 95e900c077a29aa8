#version 460
// One map of a prefiltered environment: the panorama under a GGX lobe, seen head on. At a roughness of 1 that lobe is
// the cosine, so this makes the map of diffuse light too.
//
// Every patch is weighed, so there is no noise. Finer ones are taken near the middle, where the lobe changes fast.
#include "environment/patches.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant, scalar) uniform Push { uvec2 corner; uint side; float roughness; };

uniform sampler2D panorama;
layout(scalar) readonly buffer Patches { Patch patches[]; };
layout(rgba16f) writeonly uniform image2D maps;

// A patch is split while its width is more than this share of its angle from the middle, or of the lobe's own width.
const float WIDEST_SHARE = 0.4;

vec3 normal;
float alpha_squared;

vec3 mirror_radiance() {
    vec2 texels = vec2(textureSize(panorama, 0));
    float own_angle = 4.0 * PI / float(side * side), texel_angle = 2.0 * PI * PI / (texels.x * texels.y);
    // Coarser than 16 rows, a box filter gives the poles far too much weight.
    float level = clamp(0.5 * log2(own_angle / texel_angle), 0.0, max(log2(texels.y / 16.0), 0.0));
    vec2 uv = panorama_uv(normal);
    vec3 radiance = textureLod(panorama, uv, level).rgb;
    // Within half a texel of a pole, the next texel is on the pole's far side.
    float beyond = 0.5 - min(uv.y, 1.0 - uv.y) * texels.y * exp2(-level);
    return beyond > 0.0 ? mix(radiance, textureLod(panorama, uv + vec2(0.5, 0.0), level).rgb, beyond) : radiance;
}

// Up to a factor. The squared sine of the half angle is a quarter of the squared chord.
float lobe(vec3 direction) {
    vec3 chord = direction - normal;
    float sine_squared = 0.25 * dot(chord, chord), d = alpha_squared + sine_squared * (1.0 - alpha_squared);
    return max(1.0 - 2.0 * sine_squared, 0.0) * alpha_squared / (d * d);
}

// Adds a patch's light and weight, unless it is too wide for that.
bool take_whole(inout vec4 sum, uint grid, uvec2 place) {
    Patch part = patches[patch_index(grid, place)];
    vec3 chord = part.center - normal;
    float needed = PI / (float(patch_rows(grid)) * WIDEST_SHARE);
    if (grid > 0 && dot(chord, chord) + 4.0 * alpha_squared < needed * needed) {
        return false;
    }
    sum += vec4(part.light * lobe(part.light_center), part.solid_angle * lobe(part.center));
    return true;
}

uvec2 child(uvec2 parent, uint index) {
    return parent * PATCH_SPLIT + uvec2(index % PATCH_SPLIT, index / PATCH_SPLIT);
}

vec3 rough_radiance() {
    const uint CHILDREN = PATCH_SPLIT * PATCH_SPLIT;
    uint columns = 2 * patch_rows(2);
    vec4 sum = vec4(0.0);
    for (uint coarse = 0; coarse < columns * patch_rows(2); ++coarse) {
        uvec2 place = uvec2(coarse % columns, coarse / columns);
        for (uint middle = take_whole(sum, 2, place) ? CHILDREN : 0; middle < CHILDREN; ++middle) {
            for (uint fine = take_whole(sum, 1, child(place, middle)) ? CHILDREN : 0; fine < CHILDREN; ++fine) {
                take_whole(sum, 0, child(child(place, middle), fine));
            }
        }
    }
    return sum.rgb / sum.a;
}

void main() {
    if (any(greaterThanEqual(gl_GlobalInvocationID.xy, uvec2(side)))) {
        return;
    }
    normal = decode_normal(vec2(gl_GlobalInvocationID.xy) / float(side - 1)).xzy;
    // A lobe narrower than a texel would miss what lies between texels.
    float alpha = clamp(roughness * roughness, min(1.5 / float(side), 0.25), 1.0);
    alpha_squared = alpha * alpha;
    imageStore(
        maps, ivec2(corner + gl_GlobalInvocationID.xy),
        vec4(storable(roughness > 0.0 ? rough_radiance() : mirror_radiance()), 1.0));
}
