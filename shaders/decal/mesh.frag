#version 460
// A mesh decal marks whatever lies within its reach, so it needs no depth bias.
#include "decal/write.glsl"
#include "lib/material.glsl"

void main() {
    vec3 emission, position;
    Surface surface = evaluate_material(emission);
    vec3 normal = smooth_normal();
    if (!find_receiver(MATERIAL.decal.layers, position)
        || abs(dot(position - surface.position, normal)) > MATERIAL.decal_reach) {
        discard;
    }
    vec3 tilt = surface.normal / max(dot(surface.normal, normal), 0.1) - normal;
    vec3 finish = vec3(surface.roughness, surface.metallic, 1.0 - surface.occlusion);
    vec4 color = vec4(surface.base_color, MASKED ? 1.0 : clamp(surface.alpha, 0.0, 1.0));
    write_decal(decal_layer(MATERIAL.decal, color, tilt, finish, emission, position, dot(normal, receiver_normal())));
}
