// Stands in for lib/lanes.glsl. A whole workgroup of WIDTH is one subgroup, whose operations go through shared memory.
#ifndef LIB_LANES
#define LIB_LANES

#define LANE gl_LocalInvocationIndex
#define FROM_LANE(value, lane) from_lane(value, lane)
#define SAME_IN_ALL(value) from_lane(value, 0)

shared uvec3 offered[WIDTH];
shared uint votes[2];

uvec3 exchange(uvec3 value, uint lane) {
    barrier();
    offered[LANE] = value;
    barrier();
    return offered[lane];
}

uint from_lane(uint value, uint lane) {
    return exchange(uvec3(value), lane).x;
}

float from_lane(float value, uint lane) {
    return uintBitsToFloat(from_lane(floatBitsToUint(value), lane));
}

vec3 from_lane(vec3 value, uint lane) {
    return uintBitsToFloat(exchange(floatBitsToUint(value), lane));
}

uvec4 lanes_where(bool condition) {
    barrier();
    if (LANE < 2) {
        votes[LANE] = 0;
    }
    barrier();
    atomicOr(votes[LANE / 32], uint(condition) << LANE % 32);
    barrier();
    return uvec4(votes[0], votes[1], 0, 0);
}

uint lane_count() {
    return WIDTH;
}

uint first_of(uvec4 lanes) {
    return lanes.x != 0 ? findLSB(lanes.x) : 32 + findLSB(lanes.y);
}

#endif
