// The lights of a classic method: those with a range, those with none, and the directional ones.
#ifndef CLASSIC_LIGHTS
#define CLASSIC_LIGHTS
#include "lib/shared.glsl"

layout(scalar) readonly buffer Lights { Light lights[]; };
layout(scalar) uniform FirstBlock { uint first_directional; };

#endif
