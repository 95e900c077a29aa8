#version 460
// Copies one face of a probe's capture into the part of its panorama that the face covers.
#include "environment/sample.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

uniform sampler2D face;
layout(rgba16f) writeonly uniform image2D panorama;

void main() {
    vec3 direction = view.view_from_world
        * panorama_direction((vec2(gl_GlobalInvocationID.xy) + 0.5) / vec2(imageSize(panorama)));
    // Faces overlap by a hair, so that rounding leaves no texel unwritten.
    if (max(abs(direction.x), abs(direction.y)) <= -direction.z * 1.0001) {
        imageStore(
            panorama, ivec2(gl_GlobalInvocationID.xy), textureLod(face, pixel_of(direction) / vec2(view.size), 0.0));
    }
}
