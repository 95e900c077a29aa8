// Each object's own lights.
#ifndef CLASSIC_PER_OBJECT
#define CLASSIC_PER_OBJECT
#include "classic/lights.glsl"

layout(constant_id = 0) const bool AT_VERTICES = false;
layout(push_constant) uniform Push { uint main_light; uint lights_an_object; };

// By instance slot. NONE ends an object's early.
layout(scalar) readonly buffer ObjectLights { uint object_lights[]; };

uint object_light(uint slot, uint place) {
    return place < lights_an_object ? object_lights[slot * lights_an_object + place] : NONE;
}

#endif
