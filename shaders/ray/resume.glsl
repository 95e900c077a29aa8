// Rays for a pass that must finish every ray, even on a driver that limits loops.
//
// src/passes/ray/attempts.rs dispatches such a pass several times if an earlier frame's rays needed that. A ray that
// runs out of steps is suspended, and the invocation stops. In the next attempt, that invocation asks for the same ray
// first. On a GPU there is one attempt, and all of this folds away.
#ifndef RAY_RESUME
#define RAY_RESUME
#include "ray/trace.glsl"

layout(constant_id = 160) const bool IS_FIRST_ATTEMPT = true;
layout(constant_id = 161) const bool IS_LAST_ATTEMPT = true;

// 16 bytes for each invocation: a Traversal's nodes, and the top halves of its transmittance's floats or its `t`.
layout(scalar) buffer SuspendedRayBlock { uvec4 suspended_rays[]; };
layout(scalar) buffer RayCounterBlock { RayCounters counters; };

bool has_suspended_ray = !IS_FIRST_ATTEMPT;

uint suspension_slot() {
    uvec3 id = gl_GlobalInvocationID, size = gl_NumWorkGroups * gl_WorkGroupSize;
    return (id.z * size.y + id.y) * size.x + id.x;
}

// As `trace_visibility`. If `is_suspended`, the result means nothing, and the invocation must trace no more.
vec3 trace_or_suspend(Ray ray, out bool is_suspended) {
    is_suspended = false;
    if (RAY_QUERY) {
        return query_transmittance(ray);
    }
    uint slot = suspension_slot();
    Traversal state = start_traversal(ray);
    if (!IS_FIRST_ATTEMPT) {
        if (has_suspended_ray) {
            uvec4 saved = suspended_rays[slot];
            state.nodes = saved.xy;
            state.transmittance = uintBitsToFloat(uvec3(saved.z, saved.z << 16, saved.w) & ~0xffffu);
        }
        has_suspended_ray = false;
    }
    if (traverse(ray, RAY_CASTERS, false, state)) {
        return arriving_share(state.transmittance);
    }
    if (IS_LAST_ATTEMPT) {
        atomicAdd(counters.unfinished, 1);
    } else {
        uvec3 left = floatBitsToUint(state.transmittance) + 0x8000u & ~0xffffu;
        suspended_rays[slot] = uvec4(state.nodes, left.r | left.g >> 16, left.b);
        is_suspended = true;
    }
    return vec3(0.0);
}

// As `trace_closest`, for an invocation's only ray. A later attempt gives a miss unless it finds a closer hit.
Hit closest_so_far(Ray ray, uint mask) {
    if (RAY_QUERY) {
        return IS_FIRST_ATTEMPT ? query_closest(ray, mask) : miss_of(ray);
    }
    Traversal state = start_traversal(ray);
    if (!IS_FIRST_ATTEMPT) {
        uvec4 saved = suspended_rays[suspension_slot()];
        state.nodes = saved.xy;
        state.closest.t = uintBitsToFloat(saved.z);
    }
    bool is_finished = traverse(ray, mask, true, state);
    if (!IS_LAST_ATTEMPT) {
        suspended_rays[suspension_slot()] = uvec4(state.nodes, floatBitsToUint(state.closest.t), 0);
    } else if (!is_finished) {
        atomicAdd(counters.unfinished, 1);
    }
    return state.closest;
}

#endif
