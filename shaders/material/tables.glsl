// Coordinates in the FGD table, and the LTC table under it: roughness across, and the square root of 1 - N.V down.
#ifndef MATERIAL_TABLES
#define MATERIAL_TABLES
#include "lib/shared.glsl"

vec2 table_uv(float roughness, float n_dot_v) {
    return (vec2(roughness, sqrt(max(1.0 - n_dot_v, 0.0))) * float(TABLE_SIZE - 1) + 0.5)
        / vec2(TABLE_SIZE, 2 * TABLE_SIZE);
}

vec2 ltc_uv(float roughness, float n_dot_v) {
    return table_uv(roughness, n_dot_v) + vec2(0.0, 0.5);
}

#endif
