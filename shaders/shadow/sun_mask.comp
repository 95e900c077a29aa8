#version 460
// The share of the sun that reaches each pixel of the depth buffer.
#include "lib/depth_normal.glsl"
#include "shadow_map/sample.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool CASCADES = true;
layout(constant_id = 1) const bool CONTACT = false;
layout(push_constant) uniform Push { uint sun; float contact_length; };

// Only what the CPU uploads, so that this pass need not wait for the lists.
layout(scalar) readonly buffer Directional { Light directional_lights[]; };
layout(scalar) readonly buffer Details { LightDetail details[]; };
layout(r32f) writeonly uniform image2D mask;

const uint CONTACT_STEPS = 24;

// Marches toward the sun, and stops at the first surface that the ray passes just behind.
float contact_light(vec3 position, vec3 normal, vec3 to_sun) {
    position += normal * (1.5 * ray_spread(-position.z) * view.ray_scale.x);
    for (uint step = 1; step <= CONTACT_STEPS; ++step) {
        float along = float(step) / float(CONTACT_STEPS);
        vec3 point = position + to_sun * (along * contact_length);
        vec2 pixel = pixel_of(point);
        if (-point.z < view.near || any(lessThan(pixel, vec2(0.0))) || any(greaterThanEqual(pixel, vec2(view.size)))) {
            break;
        }
        vec3 seen = position_at(ivec2(pixel), raw_depth(ivec2(pixel)));
        float behind = seen.z - point.z;
        if (behind > 0.0 && behind < contact_length * 0.5 && dot(seen - position, normal) > 0.0) {
            return smoothstep(0.75, 1.0, along);
        }
    }
    return 1.0;
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    float raw = raw_depth(pixel), lit = 1.0;
    if (raw > 0.0) {
        vec3 position = position_at(pixel, raw), normal = normal_at(pixel, raw);
        vec3 to_sun = -directional_lights[sun].direction;
        lit = CASCADES ? cascade_light(details[directional_lights[sun].detail], position, normal) : 1.0;
        if (CONTACT && lit > 0.0 && dot(normal, to_sun) > 0.0) {
            lit *= contact_light(position, normal, to_sun);
        }
    }
    imageStore(mask, pixel, vec4(lit));
}
