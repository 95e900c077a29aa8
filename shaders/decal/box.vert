#version 460
// The rectangle of the screen that a box decal may cover.
#include "lib/view.glsl"

layout(push_constant) uniform Push { uint first; };
layout(scalar) readonly buffer DecalBlock { Decal decals[]; };

layout(location = 0) flat out uint decal;

void main() {
    decal = first + gl_InstanceIndex;
    bvec2 is_far = notEqual(uvec2(0x1au, 0x34u) >> gl_VertexIndex & 1u, uvec2(0));
    gl_Position = vec4(
        mix(decals[decal].rectangle.xy, decals[decal].rectangle.zw, is_far) / vec2(view.size) * 2.0 - 1.0, 0.0, 1.0);
}
