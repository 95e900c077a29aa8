#version 460
// Traces one queue's shadow rays, and adds what arrives.
#include "path/sums.glsl"
#include "path/shadow_ray.glsl"
#include "ray/resume.glsl"

TEXELS(ShadowRayBlock, shadow_rays);

void main() {
    uint place = gl_GlobalInvocationID.x, first = 3 * ((wave.queue - 1) * wave.capacity + place);
    // An earlier attempt may have finished it.
    if (place >= queue_length(wave.queue) || (!IS_FIRST_ATTEMPT && suspended_rays[suspension_slot()].x == NONE)) {
        return;
    }
    vec4 start = uintBitsToFloat(READ_TEXEL(shadow_rays, first));
    uvec4 way = READ_TEXEL(shadow_rays, first + 1), load = READ_TEXEL(shadow_rays, first + 2);
    uint slot = way.w & (1u << SLOT_BITS) - 1;
    float strength = float(way.w >> STRENGTH_SHIFT) / 255.0;
    vec3 normal = load.w == NONE ? vec3(0.0) : decode_normal(unpackUnorm2x16(load.w));
    Ray ray = Ray(start.xyz, uintBitsToFloat(way.xyz), strength > 0.0 ? start.w : 0.0, normal);
    stopping_glass = way.w >> SLOT_BITS & 3u;
    meet_levels_of(slot);

    bool is_suspended;
    vec3 transmittance = trace_or_suspend(ray, is_suspended), light = uintBitsToFloat(load.rgb);
    if (is_suspended) {
        return;
    }
    if (!IS_LAST_ATTEMPT) {
        suspended_rays[suspension_slot()].x = NONE;
    }
    if (FOR_BAKE) {
        bake_sums[slot].unshadowed += light.r + light.g + light.b;
    }
    // These rays are of the step before.
    credit(
        slot, light * mix(vec3(1.0), transmittance, strength), wave.step == 1 ? ray.direction : first_direction(slot));
}
