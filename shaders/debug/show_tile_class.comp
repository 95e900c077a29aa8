#version 460
// Colours the tiles of one class: blue, green, yellow and red for the levels of light, and striped with the extra bit.
// Tiles with layered materials are violet.
#include "lib/gbuffer_read.glsl"
#include "lib/srgb.glsl"
#include "shading/tile.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) writeonly uniform image2D color;

const vec3 HUES[LIGHT_LEVELS + 1] = vec3[](
    vec3(0.2, 0.4, 0.9), vec3(0.2, 0.8, 0.3), vec3(0.95, 0.85, 0.2), vec3(0.9, 0.2, 0.15), vec3(0.7, 0.3, 0.9));

void main() {
    uvec2 pixel;
    if (!find_pixel(pixel) || any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(ivec2(pixel));
    float stripe = TILE_CLASS / LIGHT_LEVELS == 1 && (pixel.x + pixel.y) % 8 < 2 ? 0.6 : 1.0;
    if (surface.material_class != CLASS_EMPTY) {
        float shade = 0.7 + 0.3 * abs(dot(surface.normal, toward_eye(surface.position)));
        vec3 hue = HUES[TILE_CLASS >= LAYERED_TILES ? LIGHT_LEVELS : TILE_CLASS % LIGHT_LEVELS];
        imageStore(color, ivec2(pixel), vec4(linear_from_srgb(hue * shade * stripe), 1.0));
    }
}
