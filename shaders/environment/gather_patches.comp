#version 460
// Sums one grid of patches, from the panorama or the finer grid. Every texel counts, and each patch keeps the direction
// that its light comes from, so that a tiny source is neither missed nor moved.
#include "environment/patches.glsl"
#include "post/color.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { uint grid; };

uniform sampler2D panorama;
layout(scalar) buffer Patches { Patch patches[]; };

void add(inout Patch sum, Patch part) {
    sum.light += part.light;
    sum.solid_angle += part.solid_angle;
    sum.light_center += part.light_center * luminance(part.light);
    sum.center += part.center * part.solid_angle;
}

void add_texels(inout Patch sum, uvec2 place) {
    vec2 size = vec2(textureSize(panorama, 0)), cells = vec2(2 * PATCH_ROWS, PATCH_ROWS);
    vec2 first = vec2(place) / cells * size, end = vec2(place + 1) / cells * size;
    for (float y = floor(first.y); y < end.y; ++y) {
        for (float x = floor(first.x); x < end.x; ++x) {
            vec2 low = max(vec2(x, y), first), high = min(vec2(x, y) + 1.0, end), uv = 0.5 * (low + high) / size;
            vec2 span = (high - low) / size;
            float solid_angle = 2.0 * PI * PI * span.x * span.y * sin(uv.y * PI);
            vec3 direction = panorama_direction(uv), radiance = guarded(texelFetch(panorama, ivec2(x, y), 0)).rgb;
            add(sum, Patch(radiance * solid_angle, solid_angle, direction, direction));
        }
    }
}

void main() {
    uvec2 place = gl_GlobalInvocationID.xy;
    Patch sum = Patch(vec3(0.0), 0.0, vec3(0.0), vec3(0.0));
    if (grid == 0) {
        add_texels(sum, place);
    } else {
        for (uint i = 0; i < PATCH_SPLIT * PATCH_SPLIT; ++i) {
            add(sum, patches[patch_index(grid - 1, place * PATCH_SPLIT + uvec2(i % PATCH_SPLIT, i / PATCH_SPLIT))]);
        }
    }
    sum.center = normalize(sum.center / sum.solid_angle);
    sum.light_center = luminance(sum.light) > 1e-20 ? normalize(sum.light_center / luminance(sum.light)) : sum.center;
    patches[patch_index(grid, place)] = sum;
}
