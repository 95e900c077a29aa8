#version 460
// Gathers along a spiral of even density. A tap that does not reach this pixel counts as the mean so far, so a blurred
// thing in front covers the share of the disc that it fills (after Gustafsson, 2018).
#include "post/blur_reach.glsl"
#include "post/image.glsl"

uniform sampler2D tiles;

const float MOST_TAPS = 256.0;

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    float reach = reach_around(tiles, pixel).x, here = distance_at(pixel), own = confusion(here);
    // The squared radius that each tap adds: a pixel's area, unless that would take too many.
    float growth = max(1.0 / PI, (reach + 0.5) * (reach + 0.5) / MOST_TAPS);
    vec4 mean = fetch(color, pixel);
    for (float tap = 1.0; reach > 0.25 && tap * growth < (reach + 0.5) * (reach + 0.5); ++tap) {
        float radius = sqrt((tap + 0.5) * growth);
        ivec2 other = ivec2(floor(vec2(pixel) + 0.5 + vec2(cos(tap * 2.3999632), sin(tap * 2.3999632)) * radius));
        // What is behind spreads no farther over this pixel than its own blur allows.
        float there = distance_at(other), spread = there > here ? min(confusion(there), 2.0 * own) : confusion(there);
        mean += (fetch(color, other) - mean) * (clamp(spread - radius + 0.5, 0.0, 1.0) / (tap + 1.0));
    }
    imageStore(result, pixel, mean);
}
