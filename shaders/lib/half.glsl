// The range of the half floats that radiance is stored in.
#ifndef LIB_HALF
#define LIB_HALF
const float HALF_MAX = 65504.0;

// Radiance that fits in half floats. A NaN stays one, so that it can be found.
vec3 storable(vec3 radiance) {
    return mix(radiance, vec3(HALF_MAX), greaterThan(radiance, vec3(HALF_MAX)));
}

#endif
