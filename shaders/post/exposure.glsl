// The factor from stored radiance to exposed radiance.
#ifndef POST_EXPOSURE
#define POST_EXPOSURE
#include "lib/shared.glsl"

layout(constant_id = 140) const bool METERED = false;
// Whether what is read may hold NaNs that must not show.
layout(constant_id = 145) const bool GUARDED = false;

layout(scalar) uniform DevelopmentBlock { Development development; };
layout(scalar) uniform Exposure { float metered_exposure; };

float exposure() {
    return METERED ? development.scale * metered_exposure : development.scale;
}

#endif
