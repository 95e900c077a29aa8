// Loading as a subgroup. When all its lanes walk one list, each fetches a different entry and they take turns to share
// theirs, so a batch of entries costs one round of loads in place of one round each.
//
// Every subgroup operation is here, so that a test can put wider subgroups in their place. Vulkan keeps lanes together
// only where the whole workgroup branches alike; `SHARED_LISTS` needs more, and is set only on devices that promise it.
#ifndef LIB_LANES
#define LIB_LANES
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_shuffle : require

#define LANE gl_SubgroupInvocationID
#define FROM_LANE(value, lane) subgroupShuffle(value, lane)
// For a value that is the same in every lane. Saying so keeps what is loaded with it out of vector registers.
#define SAME_IN_ALL(value) subgroupBroadcastFirst(value)

// A bit for each lane in which it holds.
uvec4 lanes_where(bool condition) {
    return subgroupBallot(condition);
}

// The lanes that are running, which can be fewer than gl_SubgroupSize. Call it where none has branched away.
uint lane_count() {
    return subgroupBallotBitCount(subgroupBallot(true));
}

uint first_of(uvec4 lanes) {
    return subgroupBallotFindLSB(lanes);
}

#endif
