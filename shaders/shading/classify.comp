#version 460
// Puts each 8 px tile in the lists of its classes. An invocation takes a tile, and looks at every pixel only if they
// can differ in their list or their material.
#include "lib/gbuffer_read.glsl"
#include "lib/light_lists.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool CLUSTERED = false;
// A bit for each class that the view could have.
layout(push_constant) uniform Push { uint possible; };

layout(scalar) buffer ClassCounts { uvec4 class_counts[]; };
layout(scalar) writeonly buffer ClassTiles { uint class_tiles[]; };

void main() {
    uvec2 tile = gl_GlobalInvocationID.xy, tiles = (view.size + 7) / 8;
    if (any(greaterThanEqual(tile, tiles))) {
        return;
    }
    uint level = 0, last_list = NONE, classes = 0;
    bool has_extras = false;
    for (uint i = 0; i < (CLUSTERED || ANY_PARAMETERS ? 64 : 1); ++i) {
        uvec2 pixel = min(tile * 8 + uvec2(i & 7u, i >> 3), view.size - 1);
        Surface surface = read_gbuffer(ivec2(pixel));
        has_extras = has_extras || (BLINN_PHONG && surface.material_class == CLASS_BLINN_PHONG);
        classes |= ANY_PARAMETERS ? 1u << surface.material_class >> CLASS_SPECULAR_COLOR << LAYERED_TILES : 0;
        uint list = list_at(pixel, CLUSTERED ? -surface.position.z : 0.0);
        if (list != last_list && (!CLUSTERED || surface.material_class != CLASS_EMPTY)) {
            for (uint kind = KIND_SPOT; kind <= KIND_AREA; ++kind) {
                level = light_range(list, kind).count > 0 ? max(level, kind) : level;
            }
            has_extras = has_extras || light_range(list, KIND_PROBE).count > 0;
            last_list = list;
        }
    }
    classes = (classes | 1u << level + (has_extras ? LIGHT_LEVELS : 0)) & possible;
    for (; classes != 0; classes &= classes - 1) {
        uint tile_class = findLSB(classes), place = atomicAdd(class_counts[tile_class].w, 1);
        class_tiles[bitCount(possible & (1u << tile_class) - 1) * tiles.x * tiles.y + place] = tile.x | tile.y << 16;
        if (place % CLASS_ROW_GROUPS == 0) {
            atomicMax(class_counts[tile_class].y, place / CLASS_ROW_GROUPS + 1);
        }
    }
}
