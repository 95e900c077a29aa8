// Coordinates in the FGD and LTC tables: roughness across, and the square root of 1 - N.V down.
#ifndef LIB_TABLES
#define LIB_TABLES
#include "lib/shared.glsl"

vec2 table_uv(float roughness, float n_dot_v) {
    return (vec2(roughness, sqrt(max(1.0 - n_dot_v, 0.0))) * float(TABLE_SIZE - 1) + 0.5) / float(TABLE_SIZE);
}

#endif
