// The instance that a vertex shader is drawing.
#ifndef LIB_INSTANCE
#define LIB_INSTANCE
#include "lib/instances.glsl"
#include "lib/view.glsl"

layout(scalar) readonly buffer VisibleBlock { uint visible[]; };

layout(constant_id = 49) const bool POINTS = false;

// The prepass and the passes after it must agree on depth to the bit.
invariant gl_Position;

// Sets gl_Position and returns the position in view space.
vec3 place_vertex(mat4x3 world_from_mesh, vec3 position) {
    vec3 from_eye = mat3(world_from_mesh) * position + (world_from_mesh[3] - view.eye);
    vec3 in_view = view.view_from_world * from_eye;
    // Some drivers ignore `invariant` here, but all honour this.
    precise vec4 clip = view.clip_from_view * vec4(in_view, 1.0);
    gl_Position = clip;
    if (POINTS) {
        gl_PointSize = 1.0;
    }
    return in_view;
}

#endif
