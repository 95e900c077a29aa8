#version 460
// One level of a prefiltered environment: the panorama under a GGX lobe, seen head on. Each sample reads the mip whose
// texels are as wide as the gap to its neighbours (Krivanek and Colbert, 2008), so few are needed.
#include "indirect/ggx_sampling.glsl"
#include "lib/environment.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant) uniform Push { uint size; uint cell; uint level; };

uniform sampler2D panorama;
layout(rgba16f) writeonly uniform image2D maps;

vec3 radiance_over(vec3 direction, float solid_angle) {
    vec2 texels = vec2(textureSize(panorama, 0));
    float texel_angle = 2.0 * PI * PI / (texels.x * texels.y);
    // Coarser than 16 rows, a box filter gives the poles far too much weight.
    float level = clamp(0.5 * log2(solid_angle / texel_angle), 0.0, max(log2(texels.y / 16.0), 0.0));
    vec2 uv = panorama_uv(direction);
    vec3 radiance = textureLod(panorama, uv, level).rgb;
    // Within half a texel of a pole, the next texel is on the pole's far side.
    float beyond = 0.5 - min(uv.y, 1.0 - uv.y) * texels.y * exp2(-level);
    return beyond > 0.0 ? mix(radiance, textureLod(panorama, uv + vec2(0.5, 0.0), level).rgb, beyond) : radiance;
}

void main() {
    uint side = level_side(size, level), samples = level == 0 ? 0 : 32u << min(level, 4);
    if (any(greaterThanEqual(gl_GlobalInvocationID.xy, uvec2(side)))) {
        return;
    }
    vec3 normal = decode_normal(vec2(gl_GlobalInvocationID.xy) / float(side - 1)).xzy;
    vec3 tangent = normalize(cross(normal, abs(normal.y) < 0.99 ? vec3(0.0, 1.0, 0.0) : vec3(1.0, 0.0, 0.0)));
    float roughness = float(level) / float(ROUGHNESS_LEVELS - 1), alpha = roughness * roughness, a2 = alpha * alpha;
    float own_angle = 4.0 * PI / float(side * side);
    vec4 sum = level == 0 ? vec4(radiance_over(normal, own_angle), 1.0) : vec4(0.0);
    for (uint i = 0; i < samples; ++i) {
        vec3 halfway = visible_normal(vec3(0.0, 0.0, 1.0), alpha, sample_point(i, samples)), ray = reflect(vec3(0.0, 0.0, -1.0), halfway);
        float d = halfway.z * halfway.z * (a2 - 1.0) + 1.0, gap = 4.0 * PI * d * d / (a2 * float(samples));
        sum += vec4(radiance_over(mat3(tangent, cross(normal, tangent), normal) * ray, max(3.0 * gap, own_angle)), 1.0) * max(ray.z, 0.0);
    }
    imageStore(maps, ivec2(level_corner(size, cell, level) + gl_GlobalInvocationID.xy), sum / sum.a);
}
