// What a transform does to directions.
#ifndef LIB_TRANSFORMS
#define LIB_TRANSFORMS
#include "lib/shared.glsl"

vec3 unit_or_zero(vec3 vector) {
    return vector * inversesqrt(max(dot(vector, vector), 1e-30));
}

// Dividing by the overall scale keeps the products below in range.
mat3 unscaled(mat3 m) {
    return m * inversesqrt(max(dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]), 1e-30));
}

float handedness(mat3 m) {
    return dot(m[0], cross(m[1], m[2])) < 0.0 ? -1.0 : 1.0;
}

// Cofactors are the inverse transpose times the determinant, and exist even if an axis is scaled to zero.
mat3 normal_matrix(mat3 m) {
    return mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * handedness(m);
}

#endif
