// The lights that this pass shades: all of a list, unless src/passes/light_list/windows.rs has split it between passes.
#ifndef LIB_WINDOWS
#define LIB_WINDOWS
#include "lib/light_lists.glsl"

layout(constant_id = 36) const bool WINDOWED = false;
// An earlier pass has shaded the same points, and this one only adds more lights to them.
layout(constant_id = 37) const bool LIGHTS_ONLY = false;

layout(scalar) uniform WindowBlock { LightWindow light_window; uint window_part, window_parts; };

// A custom shader may split its lists itself.
LightWindow custom_window = LightWindow(0, NONE);

// Set for a point whose listed lights are sampled.
bool skips_list = false;

#ifdef GL_COMPUTE_SHADER
// Whether another pass has this workgroup's share of the window.
bool is_for_another_part() {
    return WINDOWED && (gl_WorkGroupID.x + gl_WorkGroupID.y * gl_NumWorkGroups.x) % window_parts != window_part;
}
#endif

Range to_shade(Range range) {
    return within(WINDOWED ? within(range, light_window) : range, custom_window);
}

Range listed_lights(uint list, uint kind) {
    return skips_list ? Range(0, 0) : to_shade(light_range(list, kind));
}

Range directional_range() {
    return to_shade(Range(0, lists.directional_count));
}

#endif
