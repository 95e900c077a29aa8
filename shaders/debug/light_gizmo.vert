#version 460
// Three loops of 32 lines for each light: a point's great circles, or a spot's rim and two slices along its axis.
#include "debug/line.glsl"

layout(scalar) readonly buffer SceneLights { Light scene_lights[]; };
layout(scalar) readonly buffer Visible { uint visible[]; };

void main() {
    Light light = scene_lights[visible[gl_InstanceIndex]];
    int loop = gl_VertexIndex / 64, step = (gl_VertexIndex % 64 + 1) / 2;
    float outer = acos(light.cos_outer), around = float(step) / 32.0 * 2.0 * PI;
    bool is_spot = light.cos_outer >= 0.0;
    vec3 point;
    if (loop == 0) {
        point = vec3(vec2(cos(around), sin(around)) * (is_spot ? sin(outer) : 1.0), is_spot ? light.cos_outer : 0.0);
    } else {
        float angle = is_spot ? outer * (float(step) - 16.0) / 15.0 : around;
        point = is_spot && step % 32 == 0 ? vec3(0.0)
                                          : vec3(loop == 1 ? vec2(sin(angle), 0.0) : vec2(0.0, sin(angle)), cos(angle));
    }
    vec3 right = normalize(
        cross(light.direction, abs(light.direction.y) < 0.9 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0)));
    // A light with no range is drawn a metre long.
    float range = light.inverse_range_squared > 0.0 ? inversesqrt(light.inverse_range_squared) : 1.0;
    vec3 offset = mat3(right, cross(light.direction, right), light.direction) * point * range;
    vec3 hue = light.color / max(max(light.color.r, light.color.g), max(light.color.b, 1e-20));
    emit_vertex(view_from_world(light.position) + view.view_from_world * offset, hue);
}
