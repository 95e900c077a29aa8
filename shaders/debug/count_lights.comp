#version 460
// For each 8 px tile, sums its covered pixels, the lights in their lists, and those whose range and cone hold them.
#include "light_list/windows.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform sampler2D depth;
layout(scalar) buffer Sums { uint sums[][3]; };

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy;
    float raw = texelFetch(depth, ivec2(min(pixel, view.size - 1)), 0).x;
    if (any(greaterThanEqual(pixel, view.size)) || raw == 0.0 || is_for_another_part()) {
        return;
    }
    vec3 position = view_position(vec2(pixel) + 0.5, linear_depth(raw));
    ListPart listed = whole_list(list_at(pixel, -position.z));
    uint evaluated = directional_range(listed).count, reaching = evaluated;
    for (uint kind = KIND_POINT; kind <= KIND_AREA; ++kind) {
        Range range = listed_lights(listed, kind);
        evaluated += range.count;
        for (uint entry = range.first; entry < range.first + range.count; ++entry) {
            Light light = lights[pool[entry]];
            vec3 offset = light.position - position;
            bool in_cone = kind == KIND_POINT || cone_fade(light, normalize(offset)) > 0.0;
            bool reaches = in_cone && range_fade(dot(offset, offset), light.inverse_range_squared) > 0.0;
            if ((DETAILED || AREAS) && kind >= KIND_DETAILED) {
                reaches = volume_reaches(light, details[light.detail], position, 0.0);
            }
            reaching += uint(reaches);
        }
    }
    uint tile = gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x;
    atomicAdd(sums[tile][0], uint(!LIGHTS_ONLY));
    atomicAdd(sums[tile][1], evaluated);
    atomicAdd(sums[tile][2], reaching);
}
