// A shadow ray in its queue.
#ifndef PATH_SHADOW_RAY
#define PATH_SHADOW_RAY
#include "path/state.glsl"
#include "ray/any_hit.glsl"

// Above the slot, its word has its `stopping_glass`, and the shadow's strength in eight bits.
const uint STRENGTH_SHIFT = 24;

// `light` is what it brings if nothing is in the way. `queue` is one of the `*_QUEUE`s.
void queue_shadow_ray(uint queue, uint slot, Ray ray, vec3 light, float strength, uint glass) {
    uint first = 3 * ((queue - 1) * wave.capacity + join_next_queue(queue));
    uint word = slot | glass << SLOT_BITS | uint(strength * 255.0 + 0.5) << STRENGTH_SHIFT;
    uint normal = ray.normal == vec3(0.0) ? NONE : packUnorm2x16(encode_normal(ray.normal) * 0.9999);
    next_shadow_rays[first] = floatBitsToUint(vec4(ray.origin, ray.t_max));
    next_shadow_rays[first + 1] = uvec4(floatBitsToUint(ray.direction), word);
    next_shadow_rays[first + 2] = uvec4(floatBitsToUint(light), normal);
}

#endif
