#version 460
// Blends each cell with its history, and sums the cells from the eye outward.
#include "fog/medium.glsl"
#include "lib/previous.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(constant_id = 0) const bool REPROJECT = false;

uniform sampler3D cells;
uniform sampler3D history;
layout(rgba16f) writeonly uniform image3D next_history;
layout(rgba16f) writeonly uniform image3D fog_volume;

vec4 with_history(vec4 now, vec3 center) {
    vec3 was = previous.from_view * vec4(center, 1.0);
    vec3 place = vec3(previous_uv(was), fog_slice(-was.z) / float(fog.cells.z));
    if (previous.weight == 1.0 || clamp(place, 0.0, 1.0) != place || -was.z < view.near) {
        return now;
    }
    float slices = float(fog.cells.z);
    vec4 then = textureLod(history, vec3(place.xy, clamp(place.z * slices, 0.5, slices - 0.5) / (slices + 1.0)), 0.0);
    // Light counts in proportion to the fog that it fell on.
    vec2 shares = vec2(now.a * previous.weight, then.a * (1.0 - previous.weight));
    vec3 light = (now.rgb * shares.x + then.rgb * (shares.y * previous.exposure_ratio))
        / max(shares.x + shares.y, 1e-30);
    return vec4(min(light, HALF_MAX), shares.x + shares.y);
}

void main() {
    ivec2 column = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(column, fog.cells.xy))) {
        return;
    }
    vec2 pixel = (vec2(column) + 0.5) * vec2(view.size) / vec2(fog.cells.xy) - view.jitter;
    float stretch = ray_stretch(view_position(pixel, 1.0));
    vec4 sum = vec4(0.0);
    for (int slice = 0; slice < fog.cells.z; ++slice) {
        vec4 cell = texelFetch(cells, ivec3(column, slice), 0);
        if (REPROJECT) {
            cell = with_history(cell, view_position(pixel, fog_depth(float(slice) + 0.5)));
            imageStore(next_history, ivec3(column, slice), cell);
        }
        // Exact for a cell that is even, however thick (Hillaire, 2015).
        float thickness = cell.a * (fog_depth(float(slice + 1)) - fog_depth(float(slice))), along = thickness * stretch;
        sum += vec4(cell.rgb * (exp(-sum.a * stretch) * (along > 1e-3 ? 1.0 - exp(-along) : along)), thickness);
        imageStore(fog_volume, ivec3(column, slice), min(sum, HALF_MAX));
    }
    ivec3 beyond = ivec3(column, fog.cells.z);
    imageStore(fog_volume, beyond, texelFetch(cells, beyond, 0));
    if (REPROJECT) {
        imageStore(next_history, beyond, vec4(0.0));
    }
}
