// The volume that a detailed item reaches, as LightDetail defines it.
#ifndef LIGHT_LIST_VOLUME
#define LIGHT_LIST_VOLUME
#include "lib/shared.glsl"

// Stands in for the range of a light that has none. Its square, and products with it, stay finite.
const float ENDLESS = 1e12;

// Shading and pruning round differently, so cones are pruned as if this much wider, in cosine.
const float CONE_SLACK = 1e-5;

float range_of(Light light) {
    return min(inversesqrt(max(light.inverse_range_squared, 1e-30)), ENDLESS);
}

float slack_cosine(Light light) {
    return max(light.cos_outer - CONE_SLACK, 0.0);
}

// A view-space point along the item's right, up and forward.
vec3 local_position(Light light, LightDetail detail, vec3 position) {
    return (position - light.position) * detail.axes;
}

// The squared distance from the item's box.
float gap_squared(LightDetail detail, vec3 local) {
    vec3 gap = max(abs(local - vec3(0.0, 0.0, detail.center)) - detail.half_size, 0.0);
    return dot(gap, gap);
}

// Whether a sphere may touch the volume. For a point, it errs by no more than rounding.
bool volume_reaches(Light light, LightDetail detail, vec3 center, float radius) {
    vec3 local = local_position(light, detail, center);
    radius += dot(abs(center) + abs(local), vec3(1e-6));
    float reach = range_of(light) * 1.0005 + radius, cosine = slack_cosine(light);
    vec2 outside = abs(local.xy) - detail.slopes * local.z - detail.opening;
    bool in_cone = light.cos_outer < 0.0 || length(local.xy) * cosine - local.z * sqrt(1.0 - cosine * cosine) <= radius;
    return gap_squared(detail, local) <= reach * reach
        && all(lessThanEqual(outside, radius * sqrt(1.0 + detail.slopes * detail.slopes))) && in_cone;
}

#endif
