#version 460
// One level of an edge-avoiding a-trous wavelet filter (Dammertz, Sewtz, Hanika and Lensch, 2010), which blends pixels
// whose guides agree and whose light differs by no more than noise, as in Schied et al. (2017).
#include "path/means.glsl"

layout(push_constant) uniform Push { int stride; };
uniform texture2D noisy;
layout(rgba32f) writeonly uniform image2D result;

// How far each may differ: light in standard errors, normals and albedo as vectors, and depth as a share of itself.
const float LIGHT_TOLERANCE = 2.0, NORMAL_TOLERANCE = 0.25, ALBEDO_TOLERANCE = 0.25, DEPTH_TOLERANCE = 0.02;

// How much wider the tolerance is where the standard error is as large as the light.
const float RARE = 200.0;

float squared(vec3 vector) {
    return dot(vector, vector);
}

// The B3 spline, which leaves nothing that the next level's wider steps would alias.
float spline(int step) {
    return step == 0 ? 6.0 : abs(step) == 1 ? 4.0 : 1.0;
}

float depth_at(ivec2 pixel) {
    return texelFetch(mean_albedo, in_view(pixel), 0).a;
}

// Of two differences, the smaller is not across an edge.
float slope_along(ivec2 pixel, ivec2 axis) {
    float ahead = depth_at(pixel + axis) - depth_at(pixel), behind = depth_at(pixel) - depth_at(pixel - axis);
    return abs(ahead) < abs(behind) ? ahead : behind;
}

void main() {
    ivec2 pixel;
    if (!find_view_pixel(pixel)) {
        return;
    }
    vec4 here = texelFetch(noisy, pixel, 0), albedo = texelFetch(mean_albedo, pixel, 0), sum = vec4(0.0);
    vec3 normal = texelFetch(mean_normal, pixel, 0).xyz;
    vec2 slope = vec2(slope_along(pixel, ivec2(1, 0)), slope_along(pixel, ivec2(0, 1)));
    float total = 0.0;
    for (int tap = 0; tap < 25; ++tap) {
        ivec2 step = ivec2(tap % 5, tap / 5) - 2, place = pixel + step * stride;
        vec4 other = texelFetch(noisy, in_view(place), 0), its_albedo = texelFetch(mean_albedo, in_view(place), 0);
        float rise = dot(slope, vec2(step * stride));
        float off_plane = (its_albedo.a - albedo.a - rise)
            / (DEPTH_TOLERANCE * abs(albedo.a) + 0.3 * abs(rise) + 1e-20);
        // One rare sample is no edge. If it were held back at all, each level would leave a grid of dots round it.
        float variance = here.a + other.a, rarity = variance / (squared(here.rgb + other.rgb) + 1e-30);
        float apart = squared(other.rgb - here.rgb)
                / (3.0 * LIGHT_TOLERANCE * LIGHT_TOLERANCE * variance * (1.0 + min(RARE * rarity, 100.0)) + 1e-30)
            + squared(texelFetch(mean_normal, in_view(place), 0).xyz - normal) / (NORMAL_TOLERANCE * NORMAL_TOLERANCE)
            + squared(its_albedo.rgb - albedo.rgb) / (ALBEDO_TOLERANCE * ALBEDO_TOLERANCE) + off_plane * off_plane;
        float weight = place == in_view(place) ? exp(-apart) * spline(step.x) * spline(step.y) : 0.0;
        sum += other * vec4(vec3(weight), weight * weight);
        total += weight;
    }
    imageStore(result, pixel, sum / vec4(vec3(total), total * total));
}
