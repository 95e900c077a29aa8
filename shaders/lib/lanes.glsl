// Loading as a subgroup. When all its lanes walk one list, each fetches a different entry and they take turns to share
// theirs, so a batch of entries costs one round of loads in place of one round each.
#ifndef LIB_LANES
#define LIB_LANES
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_shuffle : require

// The lanes that are running, which can be fewer than gl_SubgroupSize. Call it where none has branched away.
uint lane_count() {
    return subgroupBallotBitCount(subgroupBallot(true));
}

#define FROM_LANE(value, lane) subgroupShuffle(value, lane)

#endif
