// The 8 px tile that a workgroup of deferred lighting takes.
#ifndef SHADING_TILE
#define SHADING_TILE
#include "lib/view.glsl"

// Whether tiles were sorted by class. If not, workgroups simply cover the view.
layout(constant_id = 80) const bool CLASSIFIED = false;
layout(constant_id = 81) const uint TILE_CLASS = 0;
// This class's place among those that the view could have.
layout(constant_id = 82) const uint CLASS_PLACE = 0;

layout(scalar) readonly buffer ClassCounts { uvec4 class_counts[]; };
// Each is x | y << 16.
layout(scalar) readonly buffer ClassTiles { uint class_tiles[]; };

// A tile is in one plain class, and in one more for each layered class of material that it shows.


bool lights_class(uint material_class) {
    bool is_plain = material_class == CLASS_STANDARD || material_class == CLASS_BLINN_PHONG;
    return TILE_CLASS < LAYERED_TILES ? is_plain : material_class + LAYERED_TILES == TILE_CLASS + CLASS_SPECULAR_COLOR;
}

// This invocation's pixel, which may be outside the view. False if the whole workgroup has nothing to do.
bool find_pixel(out uvec2 pixel) {
    pixel = gl_GlobalInvocationID.xy;
    if (!CLASSIFIED) {
        return true;
    }
    uvec2 tiles = (view.size + 7) / 8;
    uint place = gl_WorkGroupID.y * CLASS_ROW_GROUPS + gl_WorkGroupID.x, count = class_counts[TILE_CLASS].w;
    uint tile = class_tiles[CLASS_PLACE * tiles.x * tiles.y + min(place, count - 1)];
    pixel = uvec2(tile & 0xffffu, tile >> 16) * 8 + gl_LocalInvocationID.xy;
    return place < count;
}

#endif
