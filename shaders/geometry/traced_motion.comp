#version 460
// Motion vectors, or the denoiser's previous positions, where primary rays found the surfaces.
#include "ray/any_hit.glsl"
#include "geometry/camera_motion.glsl"
#include "geometry/primary_hit.glsl"

layout(constant_id = 0) const bool FOR_DENOISER = false;
layout(constant_id = 1) const bool ANY_MOVED = false;

layout(push_constant) uniform Push { uint moved_count; };

uniform sampler2D depth;
// The slots of the instances that have moved, in order, and where each was.
layout(scalar) readonly buffer MovedSlots { uint moved_slots[]; };
layout(scalar) readonly buffer PreviousInstances { PreviousInstance previous_instances[]; };
layout(scalar) readonly buffer Positions { vec3 positions[]; };
layout(scalar) readonly buffer PreviousPositions { vec3 previous_positions[]; };

layout(rg32f) writeonly uniform image2D motion;
layout(rgba32f) writeonly uniform image2D places;

// Where a pixel's surface was in the last frame's view space, with 1 in w; or zero if it has not moved.
vec4 previous_place(ivec2 pixel, float raw) {
    uint slot, index, low = 0;
    vec3 barycentrics;
    if (!find_primary_hit(pixel, raw, slot, index, barycentrics)) {
        return vec4(0.0);
    }
    for (uint high = moved_count; high - low > 1;) {
        uint middle = (low + high) / 2;
        bool is_later = moved_slots[middle] > slot;
        low = is_later ? low : middle;
        high = is_later ? middle : high;
    }
    if (moved_slots[low] != slot) {
        return vec4(0.0);
    }
    PreviousInstance was = previous_instances[low];
    BvhTriangle triangle = read_triangle(index);
    if (was.is_deformed != 0) {
        // Those corners are displaced too, so only the change of pose is undone.
        uvec3 vertices = hit_vertices(slot, triangle.primitive);
        for (uint corner = 0; corner < 3; ++corner) {
            uint vertex = vertices[corner];
            triangle.corners[corner] += previous_positions[vertex + was.vertex_shift] - positions[vertex];
        }
    }
    return vec4(was.view_from_mesh * vec4(triangle.corners * barycentrics, 1.0), 1.0);
}

void main() {
    ivec2 pixel;
    if (!find_view_pixel(pixel)) {
        return;
    }
    float raw = texelFetch(depth, pixel, 0).x;
    vec4 was = ANY_MOVED ? previous_place(pixel, raw) : vec4(0.0);
    vec2 place = vec2(pixel) + 0.5;
    if (FOR_DENOISER) {
        imageStore(places, pixel, was);
    } else {
        imageStore(motion, pixel, (was.w > 0.0 ? motion_to(was.xyz, place) : camera_motion(place, raw)).xyxy);
    }
}
