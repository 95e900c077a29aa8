#version 460
// Finds the nearest opaque surface at each pixel of a band of rows.
layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { uint first_row; bool takes_all; };

// A bit for each instance slot.
layout(std430) readonly buffer TracedInstances { uint traced_instances[]; };

bool is_traced_instance(uint slot) {
    return takes_all || (traced_instances[slot / 32] >> slot % 32 & 1u) != 0;
}

#define SOME_INSTANCES
#include "ray/resume.glsl"

// As the view started.
uniform sampler2D depth;
layout(rgba32ui) writeonly uniform uimage2D primary_hits;
layout(std430) writeonly buffer PrimaryDepths { float primary_depths[]; };

// From the near plane, or a mirror's, to a depth.
Ray primary_ray(vec2 place, float farthest) {
    vec3 start = view_position(place, view.near), way = -toward_eye(start);
    vec2 span = vec2(0.0, (farthest - view.near) / -way.z);
    if (CLIPPED) {
        float rise = dot(view.clip_plane.xyz, way);
        float crossing = -dot(view.clip_plane, vec4(start, 1.0)) / (abs(rise) < 1e-20 ? 1e-20 : rise);
        span = rise > -1e-20 ? vec2(clamp(crossing, 0.0, span.y), span.y) : vec2(0.0, clamp(crossing, 0.0, span.y));
    }
    return Ray(world_direction(start + way * span.x), world_direction(way), span.y - span.x, vec3(0.0));
}

void main() {
    uvec2 pixel = gl_GlobalInvocationID.xy + uvec2(0, first_row);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    float raw = texelFetch(depth, ivec2(pixel), 0).x;
    Ray ray = primary_ray(vec2(pixel) + 0.5, linear_depth(raw));
    culls_backs = true;
    Hit hit = closest_so_far(ray, RAY_SURFACES);
    if (hit.instance != NONE) {
        vec4 clip = view.clip_from_view * vec4(view.view_from_world * (ray.origin + ray.direction * hit.t), 1.0);
        // 0 stands for the sky.
        raw = clamp(clip.z / clip.w, 1e-30, 1.0);
    }
    if (IS_FIRST_ATTEMPT || hit.instance != NONE) {
        imageStore(
            primary_hits, ivec2(pixel), uvec4(hit.instance, hit.triangle, floatBitsToUint(hit.barycentrics.yz)));
        primary_depths[pixel.y * view.size.x + pixel.x] = raw;
    }
}
