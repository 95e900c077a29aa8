// The lights that this pass shades: all of a list, unless src/passes/light_list/windows.rs has split it between passes.
#ifndef LIGHT_LIST_WINDOWS
#define LIGHT_LIST_WINDOWS
#include "lib/light_lists.glsl"

layout(constant_id = 36) const bool WINDOWED = false;
// An earlier pass has shaded the same points, and this one only adds more lights to them.
layout(constant_id = 37) const bool LIGHTS_ONLY = false;

layout(scalar) uniform WindowBlock { LightWindow light_window; uint window_part, window_parts; };

// The part of a list that a point shades.
struct ListPart {
    uint list;
    // If so it takes none but the directional lights.
    bool is_sampled;
    // For a shader that takes turns at a long list itself.
    LightWindow window;
};

ListPart whole_list(uint list) {
    return ListPart(list, false, LightWindow(0, NONE));
}

#ifdef GL_COMPUTE_SHADER
// Whether another pass has this workgroup's share of the window.
bool is_for_another_part() {
    return WINDOWED && (gl_WorkGroupID.x + gl_WorkGroupID.y * gl_NumWorkGroups.x) % window_parts != window_part;
}
#endif

Range to_shade(ListPart part, Range range) {
    return within(WINDOWED ? within(range, light_window) : range, part.window);
}

Range listed_lights(ListPart part, uint kind) {
    return part.is_sampled ? Range(0, 0) : to_shade(part, light_range(part.list, kind));
}

Range directional_range(ListPart part) {
    return to_shade(part, Range(0, lists.directional_count));
}

#endif
