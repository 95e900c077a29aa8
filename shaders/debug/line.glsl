// What a line's vertex shader hands to debug/line.frag.
#ifndef DEBUG_LINE
#define DEBUG_LINE
#include "lib/view.glsl"

layout(location = 0) out vec3 line_position;
layout(location = 1) out vec3 line_color;

void emit_vertex(vec3 position, vec3 color) {
    gl_Position = view.clip_from_view * vec4(position, 1.0);
    line_position = position;
    line_color = color;
}

#endif
