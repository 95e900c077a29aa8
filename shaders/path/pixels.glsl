// Which pixel a point number stands for. Numbers run down strips eight rows high, so that neighbours start together.
#ifndef PATH_PIXELS
#define PATH_PIXELS
#include "lib/view.glsl"

uvec2 pixel_numbered(uint number) {
    uint top = number / (8 * view.size.x) * 8, rows = min(view.size.y - top, 8), within = number - top * view.size.x;
    return uvec2(within / rows, top + within % rows);
}

#endif
