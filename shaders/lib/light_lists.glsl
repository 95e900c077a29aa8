// Reads the light lists. Lights are in view space, and their colours are multiplied by view.pre_exposure.
//
//   Range range = light_range(list_at(pixel, depth), KIND_POINT);
//   for (uint i = 0; i < range.count; ++i) {
//       Light light = lights[pool[range.first + i]];
//   }
#ifndef LIB_LIGHT_LISTS
#define LIB_LIGHT_LISTS
#include "lighting/falloff.glsl"
#include "light_list/layout.glsl"
#include "light_list/volume.glsl"

layout(BINDING(2)) readonly buffer RangeBlock { Range ranges[]; };
layout(BINDING(3)) readonly buffer PoolBlock { uint pool[]; };
layout(BINDING(4)) readonly buffer LightBlock { Light lights[]; };
layout(BINDING(5)) readonly buffer DirectionalBlock { Light directional_lights[]; };
layout(BINDING(6)) readonly buffer DetailBlock { LightDetail details[]; };

Range light_range(uint list, uint kind) {
    Range range = ranges[has_kind(kind) ? range_index(list, kind) : 0];
    return Range(range.first, has_kind(kind) ? range.count : 0);
}

// How many lights shading from a list evaluates.
uint list_length(uint list) {
    uint count = lists.directional_count;
    for (uint kind = KIND_POINT; kind <= KIND_AREA; ++kind) {
        count += light_range(list, kind).count;
    }
    return count;
}

// The part of a range that one pass shades.
Range within(Range range, LightWindow window) {
    uint skipped = min(window.first, range.count);
    return Range(range.first + skipped, min(range.count - skipped, window.count));
}

#endif
