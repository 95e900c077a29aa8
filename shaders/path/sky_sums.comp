#version 460
// Makes the table of path/sky.glsl. An invocation takes a row.
#include "environment/sample.glsl"

layout(local_size_x = SKY_ROWS) in;

uniform sampler2D sunless;
layout(r32f) writeonly uniform image2D sky_sums;

shared float totals[SKY_ROWS];

void main() {
    int row = int(gl_LocalInvocationIndex), rows = int(SKY_ROWS);
    float down = (float(row) + 0.5) / float(rows), sum = 0.0;
    float level = max(log2(float(textureSize(sunless, 0).x) / float(2 * rows)), 0.0);
    // Filtering can lose a speck, so no cell is quite left out.
    vec3 least = 0.02 * textureLod(sunless, vec2(0.5), 32.0).rgb + 1e-9;
    imageStore(sky_sums, ivec2(0, row), vec4(0.0));
    for (int column = 0; column < 2 * rows; ++column) {
        vec3 radiance = textureLod(sunless, vec2((float(column) + 0.5) / float(2 * rows), down), level).rgb;
        sum += dot(clamp(radiance, 0.0, HALF_MAX) + least, vec3(sin(down * PI)));
        imageStore(sky_sums, ivec2(column + 1, row), vec4(sum));
    }
    totals[row] = sum;
    barrier();
    sum = 0.0;
    for (int above = 0; above < row; ++above) {
        sum += totals[above];
    }
    imageStore(sky_sums, ivec2(row, rows), vec4(sum));
    if (row + 1 == rows) {
        imageStore(sky_sums, ivec2(rows, rows), vec4(sum + totals[row]));
    }
}
