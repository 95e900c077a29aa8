// Samples the sky in proportion to its light, from a table of running sums over a grid on its panorama.
#ifndef PATH_SKY
#define PATH_SKY
#include "environment/sample.glsl"

// A row for each of the grid's, with the sums along it; then one with the sums of the rows. Each starts with 0.
uniform texture2D sky_sums;

float sky_sum(uint column, uint row) {
    return texelFetch(sky_sums, ivec2(column, row), 0).x;
}

// Where a share of a row's total is reached, from 0 to 1 along it.
float place_in_row(uint row, uint cells, float share) {
    float wanted = share * sky_sum(cells, row);
    uint low = 0;
    for (uint step = cells / 2; step > 0; step /= 2) {
        low += sky_sum(low + step, row) <= wanted ? step : 0;
    }
    float before = sky_sum(low, row), part = (wanted - before) / max(sky_sum(low + 1, row) - before, 1e-30);
    return (float(low) + clamp(part, 0.001, 0.999)) / float(cells);
}

// In the sky's own axes.
vec3 sample_sky(vec2 random) {
    float down = place_in_row(SKY_ROWS, SKY_ROWS, random.x);
    return panorama_direction(vec2(place_in_row(uint(down * float(SKY_ROWS)), 2 * SKY_ROWS, random.y), down));
}

// For each steradian.
float sky_pdf(vec3 direction) {
    vec2 cells = vec2(2 * SKY_ROWS, SKY_ROWS);
    uvec2 cell = uvec2(min(panorama_uv(direction) * cells, cells - 1.0));
    float share = (sky_sum(cell.x + 1, cell.y) - sky_sum(cell.x, cell.y)) / max(sky_sum(SKY_ROWS, SKY_ROWS), 1e-30);
    return share * cells.x * cells.y / (2.0 * PI * PI * max(length(direction.xz), 1e-6));
}

#endif
