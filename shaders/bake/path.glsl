// What the passes of a bake share. Each takes every path one step, so that none needs many registers or long loops.
#ifndef BAKE_PATH
#define BAKE_PATH
#include "lib/random.glsl"
#include "lib/shared.glsl"

layout(local_size_x = 64) in;
layout(push_constant, scalar) uniform Push { BakeRound round; };

layout(scalar) readonly buffer PointBlock { BakePoint points[]; };
layout(scalar) buffer PathBlock { BakePath paths[]; };
layout(scalar) buffer SumBlock { BakeSum sums[]; };

#define PATH paths[gl_GlobalInvocationID.x]
#define SUM sums[gl_GlobalInvocationID.x]
#define POINT points[gl_GlobalInvocationID.x % round.points]

// Light from under this cosine counts as from there, in how it changes with the normal.
const float LEAST_COSINE = 0.1;

bool is_going() {
    return gl_GlobalInvocationID.x < round.paths && PATH.throughput != vec3(0.0);
}

uint point_number() {
    return round.first_point + gl_GlobalInvocationID.x % round.points;
}

uint sample_number() {
    return round.first_sample + gl_GlobalInvocationID.x / round.points;
}

// A seed for one of this step's choices. At the point itself it is the same for all samples, so that they can be spread
// evenly.
uint seed_for(uint choice) {
    uint seed = scramble(point_number() * 8 + choice);
    return round.bounce == 0 ? seed : scramble(seed + scramble(sample_number() * 64 + round.bounce));
}

// Adds light that reaches the point from a direction.
void credit(vec3 light, vec3 direction) {
    float brightness = light.r + light.g + light.b;
    SUM.light += light;
    SUM.squares += brightness * (brightness + 2.0 * PATH.brightness);
    SUM.heading += direction * brightness;
    SUM.vector += direction * (brightness / max(dot(direction, POINT.normal), LEAST_COSINE));
    PATH.brightness += brightness;
}

#endif
