#version 460
// Rewrites each draw command to draw only its instances that have a flag and are of a level in use. It keeps their
// order, so that coplanar surfaces resolve the same way every frame, and the same as without culling.
#include "geometry/lod.glsl"

const uint LANES = 64;
layout(local_size_x = LANES) in;
layout(push_constant) uniform Push { uint flag; uint command_count; };

layout(scalar) readonly buffer Candidates { uint candidates[]; };
layout(scalar) readonly buffer CandidateCommands { DrawCommand candidate_commands[]; };
layout(scalar) readonly buffer Flags { uint flags[]; };
layout(scalar) writeonly buffer Selected { uint selected[]; };
layout(scalar) writeonly buffer Commands { DrawCommand commands[]; };

layout(constant_id = 0) const bool FLAGGED = false;

shared uint lane_counts[LANES];

bool is_wanted(uint slot) {
    vec2 span = LEVELS ? level_span(slot) : vec2(0.0, 1.0);
    return span.x < span.y && (FLAGGED ? (flags[slot] & flag) != 0 : true);
}

void select(uint index) {
    DrawCommand command = candidate_commands[index];
    uint lane = gl_LocalInvocationIndex, share = (command.instance_count + LANES - 1) / LANES;
    uint first = command.first_instance + min(lane * share, command.instance_count);
    uint end = command.first_instance + min((lane + 1) * share, command.instance_count);
    uint count = 0;
    for (uint i = first; i < end; ++i) {
        count += uint(is_wanted(candidates[i]));
    }
    lane_counts[lane] = count;
    barrier();

    uint cursor = command.first_instance;
    for (uint earlier = 0; earlier < lane; ++earlier) {
        cursor += lane_counts[earlier];
    }
    for (uint i = first; i < end; ++i) {
        if (is_wanted(candidates[i])) {
            selected[cursor++] = candidates[i];
        }
    }
    if (lane == LANES - 1) {
        command.instance_count = cursor - command.first_instance;
        commands[index] = command;
    }
    barrier();
}

void main() {
    for (uint index = gl_WorkGroupID.x; index < command_count; index += gl_NumWorkGroups.x) {
        select(index);
    }
}
