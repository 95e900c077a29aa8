#version 460
// Flags each candidate whose bounds are not wholly behind the depth drawn so far.
#include "geometry/pyramid.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint count; bool is_second_eye; };

// Keeps the last frame's answer for a second eye.
const uint WAS_VISIBLE = 4;

layout(scalar) readonly buffer Pyramid { float pyramid[]; };
layout(scalar) readonly buffer Instances { Instance instances[]; };
layout(scalar) readonly buffer Candidates { uint candidates[]; };
layout(scalar) buffer Flags { uint flags[]; };

bool may_be_visible(vec3 center, vec3 half_size) {
    // The pad covers rounding, so that a flat instance never hides itself.
    half_size = half_size * 1.001 + (abs(center) + abs(view.eye)) * 3e-7;
    vec2 low = vec2(1e30), high = vec2(-1e30);
    float nearest = 1e30;
    for (uint corner = 0; corner < 8; ++corner) {
        vec3 signs = vec3(uvec3(corner, corner >> 1, corner >> 2) & 1u) * 2.0 - 1.0;
        vec3 position = view.view_from_world * (center - view.eye + signs * half_size);
        vec2 pixel = pixel_of(vec3(position.xy, min(position.z, -view.near)));
        low = min(low, pixel);
        high = max(high, pixel);
        nearest = min(nearest, -position.z);
    }
    uvec2 first = uvec2(clamp(low - 0.5, vec2(0.0), vec2(view.size - 1))) >> PYRAMID_SHIFT;
    uvec2 last = uvec2(clamp(high + 0.5, vec2(0.0), vec2(view.size - 1))) >> PYRAMID_SHIFT;

    // The finest level at which the rectangle spans at most four texels each way.
    uint span = max(last.x - first.x, last.y - first.y);
    uint level = min(span <= 3 ? 0 : uint(findMSB((span - 1) / 3)) + 1, pyramid_layout.level_count - 1);
    float farthest = 1.0;
    for (uint y = first.y >> level; y <= last.y >> level; ++y) {
        for (uint x = first.x >> level; x <= last.x >> level; ++x) {
            farthest = min(farthest, pyramid[pyramid_index(level, uvec2(x, y))]);
        }
    }
    // An orthographic depth buffer's precision is a fraction of its whole range, not of each depth.
    float slack = abs(nearest) * 1e-3 + (1.0 - view.perspective) * min(view.far, 1e30) * 1e-6;
    return nearest <= view.near || nearest - slack <= linear_depth(farthest);
}

void main() {
    if (gl_GlobalInvocationID.x >= count) {
        return;
    }
    uint slot = candidates[gl_GlobalInvocationID.x];
    bool was_visible = (flags[slot] & (is_second_eye ? WAS_VISIBLE : VISIBLE)) != 0;
    bool is_visible = (is_second_eye && (flags[slot] & VISIBLE) != 0)
        || may_be_visible(instances[slot].center, instances[slot].half_size);
    flags[slot] = (is_visible ? (was_visible ? VISIBLE : VISIBLE | NEWLY_VISIBLE) : 0)
        | (was_visible ? WAS_VISIBLE : 0);
}
