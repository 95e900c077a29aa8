// The decals on a transparent surface, from its cluster.
#ifndef DECAL_LISTED
#define DECAL_LISTED
#include "decal/project.glsl"
#include "lib/light_lists.glsl"

// Lists are in no order, so each round looks for the next decal down that holds the point.
DecalLayer listed_decals(uint list, vec3 position, vec3 normal, uint layers) {
    Range range = light_range(list, KIND_DECAL);
    DecalLayer sum = NO_DECALS;
    for (int above = 0x7fffffff; min(sum.color.a, min(sum.tilt.a, sum.finish.a)) < 1.0;) {
        int next = -1;
        for (uint entry = range.first; entry < range.first + range.count; ++entry) {
            int decal = int(details[lights[pool[entry]].detail].cookie);
            next = decal > next && decal < above && (decals[decal].effect.layers & layers) != 0
                    && holds(decal, position)
                ? decal
                : next;
        }
        if (next < 0) {
            break;
        }
        sum = over(sum, project_decal(next, position, normal));
        above = next;
    }
    return sum;
}

#endif
