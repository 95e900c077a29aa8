#version 460
// Blends each cell with its history, and sums the cells from the eye outward.
#include "fog/medium.glsl"
#include "lib/previous.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(constant_id = 0) const bool REPROJECT = false;

layout(scalar) readonly buffer Columns { FogColumn fog_columns[]; };
uniform sampler3D cells;
// The alpha of its last layer is the number of slices that were in sight.
uniform sampler3D history;
layout(rgba16f) writeonly uniform image3D next_history;
layout(rgba16f) writeonly uniform image3D fog_volume;

// Where a point was in the volume, in slices for z; or -1 if history has nothing for it.
vec3 place_before(vec3 center, bool is_beyond) {
    vec3 was = previous.from_view * vec4(center, 1.0);
    vec3 place = vec3(previous_uv(was), is_beyond ? float(fog.cells.z) + 0.5 : fog_slice(-was.z));
    ivec2 column = min(ivec2(clamp(place.xy, 0.0, 1.0) * vec2(fog.cells.xy)), ivec2(fog.cells.xy) - 1);
    if (previous.weight == 1.0 || clamp(place.xy, 0.0, 1.0) != place.xy || -was.z < view.near) {
        return vec3(-1.0);
    }
    float in_sight = texelFetch(history, ivec3(column, fog.cells.z), 0).a;
    return place.z < (is_beyond ? in_sight : min(in_sight, float(fog.cells.z))) ? place : vec3(-1.0);
}

vec4 history_at(vec3 place) {
    return textureLod(history, vec3(place.xy, place.z / float(fog.cells.z + 1)), 0.0);
}

vec4 with_history(vec4 now, vec3 center) {
    vec3 place = place_before(center, false);
    if (place.z < 0.0) {
        return now;
    }
    vec4 then = history_at(vec3(place.xy, clamp(place.z, 0.5, float(fog.cells.z) - 0.5)));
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
    FogColumn seen = fog_columns[column_place(uvec2(column))];
    vec2 pixel = (vec2(column) + 0.5) * cell_pixels() - view.jitter;
    float stretch = ray_stretch(view_position(pixel, 1.0)), in_sight = 0.0;
    vec4 sum = vec4(0.0), cell = vec4(0.0);
    for (int slice = 0; slice < fog.cells.z; ++slice) {
        // A hidden cell is not lit. It takes the last one's light, for any filter that strays into it.
        vec4 found = texelFetch(cells, ivec3(column, slice), 0);
        bool is_lit = is_in_sight(seen, slice);
        in_sight += float(is_lit);
        cell = is_lit ? found : vec4(cell.rgb, found.a);
        if (REPROJECT) {
            cell = is_lit ? with_history(cell, view_position(pixel, fog_depth(float(slice) + 0.5))) : cell;
            imageStore(next_history, ivec3(column, slice), cell);
        }
        // Exact for a cell that is even, however thick (Hillaire, 2015).
        float thickness = cell.a * (fog_depth(float(slice + 1)) - fog_depth(float(slice))), along = thickness * stretch;
        sum += vec4(cell.rgb * (exp(-sum.a * stretch) * (along > 1e-3 ? 1.0 - exp(-along) : along)), thickness);
        imageStore(fog_volume, ivec3(column, slice), min(sum, HALF_MAX));
    }
    ivec3 beyond = ivec3(column, fog.cells.z);
    bool is_lit = is_in_sight(seen, beyond.z);
    vec3 light = is_lit ? texelFetch(cells, beyond, 0).rgb : cell.rgb;
    if (REPROJECT && is_lit) {
        vec3 place = place_before(view_position(pixel, fog_depth(float(beyond.z))), true);
        light = place.z < 0.0 ? light : mix(history_at(place).rgb * previous.exposure_ratio, light, previous.weight);
    }
    imageStore(fog_volume, beyond, vec4(min(light, HALF_MAX), 0.0));
    if (REPROJECT) {
        imageStore(next_history, beyond, vec4(min(light, HALF_MAX), in_sight + float(is_lit)));
    }
}
