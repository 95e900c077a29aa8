// Averages radiance as a display shows it, so that half a pixel of something very bright is grey and not white.
//
// Each channel is taken through a curve that is straight up to a knee and then bends toward white, averaged there, and
// taken back. Alike samples, and all below the knee, keep their plain mean.
#ifndef POST_SHOWN_MEAN
#define POST_SHOWN_MEAN
#include "lib/view.glsl"

const float KNEE = 0.76, SHOULDER = 1.0 - KNEE;

// The part below the knee, and what the rest falls short of the shoulder by. Apart, neither end loses precision.
#define Shown mat2x3

// In a view for display, `unlit_scale` is the stored value of white.
Shown shown_from_stored(vec3 stored) {
    vec3 exposed = stored / view.unlit_scale;
    return Shown(min(exposed, KNEE), SHOULDER * (SHOULDER / (max(exposed - KNEE, 0.0) + SHOULDER)));
}

vec3 stored_from_shown(Shown shown) {
    vec3 level = shown[0] + max(SHOULDER * 0.999999 - shown[1], 0.0);
    vec3 below_white = max(KNEE - shown[0] - 1e-7, 0.0) + shown[1];
    return mix(level, SHOULDER * SHOULDER / below_white + (KNEE - SHOULDER), greaterThan(level, vec3(KNEE)))
        * view.unlit_scale;
}

#endif
