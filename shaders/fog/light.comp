#version 460
// Finds the medium at a point in each cell of the fog volume, and lights it with the one light loop.
#define LIGHTS_MEDIUM
#include "fog/medium.glsl"
#include "lib/light_loop.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

// `jitter` is the point's place in its cell, from 0 to 1.
layout(push_constant, scalar) uniform Push { vec3 jitter; };

layout(scalar) readonly buffer DensityBlock { DensityVolume density_volumes[]; };
layout(scalar) readonly buffer Columns { FogColumn fog_columns[]; };
// Albedo times the light that is turned toward the eye, and extinction.
layout(rgba16f) uniform image3D cells;

// The points at which the fog beyond the volume is lit.
const uint POINTS_BEYOND = 8;

float sample_mask(uint start, vec3 uvw) {
    uvec3 size = pattern_words(start);
    vec3 place = clamp(uvw * vec3(size) - 0.5, vec3(0.0), vec3(size - 1)), part = fract(place);
    float sum = 0.0;
    for (uint corner = 0; corner < 8; ++corner) {
        uvec3 step = uvec3(corner, corner >> 1, corner >> 2) & 1u, texel = min(uvec3(place) + step, size - 1);
        uint index = (texel.z * size.y + texel.y) * size.x + texel.x;
        vec3 shares = mix(1.0 - part, part, vec3(step));
        sum += float(patterns[start + 3 + index / 4] >> index % 4 * 8 & 255u) * shares.x * shares.y * shares.z;
    }
    return sum / 255.0;
}

// Scattering and extinction, for each metre.
vec4 medium_at(vec3 position, uint list) {
    vec4 sum = vec4(fog.color, 1.0) * (fog.density * exp(-max(altitude(position), 0.0)));
    Range range = DENSITY_VOLUMES ? light_range(list, KIND_DENSITY) : Range(0, 0);
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        DensityVolume volume = density_volumes[details[lights[pool[entry]].detail].cookie];
        vec3 local = volume.box_from_view * vec4(position, 1.0);
        vec3 inside = clamp((1.0 - abs(local)) * volume.sharpness, 0.0, 1.0);
        float share = inside.x * inside.y * inside.z;
        share *= share > 0.0 && volume.mask != NONE ? sample_mask(volume.mask, local * 0.5 + 0.5) : 1.0;
        sum += vec4(volume.albedo, 1.0) * (volume.density * share);
    }
    return sum;
}

// The phase function's first two harmonics, from the mean radiance ahead and behind.
vec3 scattered_ambience(vec3 position, vec3 to_eye) {
    vec3 ahead = ambience_at(position, -to_eye).mean, behind = ambience_at(position, to_eye).mean;
    return max(0.5 * (ahead + behind) + 0.75 * fog.anisotropy * (ahead - behind), 0.0) * fog.ambient;
}

void main() {
    ivec3 cell = ivec3(gl_GlobalInvocationID);
    if (any(greaterThanEqual(cell.xy, fog.cells.xy)) || is_for_another_part()) {
        return;
    }
    FogColumn column = fog_columns[column_place(uvec2(cell.xy))];
    vec2 pixel = sampled_pixel(uvec2(cell.xy), jitter.xy);
    bool is_beyond = cell.z == fog.cells.z;
    float near = fog_depth(float(cell.z)), far = fog_depth(float(cell.z + 1));
    vec3 position = view_position(pixel, mix(near, far, jitter.z));
    Bsdf medium;
    medium.to_eye = medium.normal = toward_eye(position);
    medium.anisotropy = fog.anisotropy;
    medium.cell_squared = pow(0.25 * max(far - near, cell_pixels().x * view.ray_scale.x * ray_spread(far)), 2.0);
    vec4 found = is_beyond || (CLIPPED && is_clipped(position))
        ? vec4(0.0)
        : medium_at(position, list_at(uvec2(pixel), -position.z));
    medium.extinction = found.a;
    vec3 albedo = is_beyond ? fog.color : found.rgb / max(found.a, 1e-30);

    // Beyond the volume, points are spread over the fog that sends any light back.
    far = is_beyond ? min(column.far_depth, near + 3.0 / max(fog.density, 1e-30)) : far;
    uint points = !is_in_sight(column, cell.z) ? 0 : is_beyond ? POINTS_BEYOND : uint(found.a > 0.0);
    vec3 light = vec3(0.0);
    for (uint number = 0; number < points; ++number) {
        float depth = mix(near, far, (float(number) + jitter.z) / float(points));
        vec2 seen_at = depth < column.own_depth ? pixel : column.far_pixel;
        Surface point;
        point.position = view_position(seen_at, min(depth, column.far_depth));
        point.normal = medium.normal;
        point.light_layers = 255;
        light += AMBIENT ? scattered_ambience(point.position, medium.to_eye) : vec3(0.0);
        light += reflect_all(point, medium, uvec2(seen_at), !is_beyond).radiance;
    }
    light /= float(max(points, 1));
    vec3 earlier = LIGHTS_ONLY ? imageLoad(cells, cell).rgb : vec3(0.0);
    imageStore(cells, cell, min(vec4(earlier + albedo * light, medium.extinction), HALF_MAX));
}
