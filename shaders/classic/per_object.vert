#version 460
#include "classic/per_object.glsl"
#include "geometry/mesh.glsl"
#include "lighting/falloff.glsl"

// What the lights that are shaded here bring to the front and to the back.
layout(location = 7) out vec3 vertex_lux[2];

void main() {
    process_vertex();
    vec3 front = vec3(0.0), back = vec3(0.0);
    for (uint place = 0, number; AT_VERTICES && (number = object_light(surface_material.w, place)) != NONE; ++place) {
        Light light = lights[number];
        vec3 offset = light.position - surface_position, to_light = -light.direction;
        if (number < first_directional) {
            float distance_squared = max(dot(offset, offset), 1e-12);
            to_light = offset * inversesqrt(distance_squared);
            light.color *= range_fade(distance_squared, light.inverse_range_squared) / distance_squared;
            light.color *= light.cos_outer >= 0.0 ? cone_fade(light, to_light) : 1.0;
        }
        front += light.color * max(dot(surface_normal, to_light), 0.0);
        back += light.color * max(-dot(surface_normal, to_light), 0.0);
    }
    vertex_lux = vec3[](front, back);
}
