#version 460
// Finds how far can be seen along each column of the fog volume.
//
// A cell is lit only at points that are in sight. A cell that a wall passes through would otherwise bring the light of
// the far side to this one.
#include "fog/medium.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(push_constant, scalar) uniform Push { vec3 jitter; };

uniform texture2D depth;
layout(scalar) writeonly buffer Columns { FogColumn fog_columns[]; };

// A little short of the surface, for rounding.
float depth_in_sight(vec2 pixel) {
    float raw = texelFetch(depth, ivec2(pixel), 0).x;
    float to_sky = fog.sky_distance / ray_stretch(view_position(pixel, 1.0));
    return raw > 0.0 ? 0.999 * linear_depth(raw) : max(to_sky, view.near);
}

void main() {
    uvec2 column = gl_GlobalInvocationID.xy;
    if (any(greaterThanEqual(column, fog.cells.xy))) {
        return;
    }
    vec2 own = sampled_pixel(column, jitter.xy), middle = (vec2(column) + 0.5) * cell_pixels();
    FogColumn found = FogColumn(depth_in_sight(own), own, depth_in_sight(own));
    // Every pixel whose filter reaches this column.
    vec2 first = max(floor(middle - cell_pixels()), 0.0) + 0.5, end = min(middle + cell_pixels(), vec2(view.size));
    for (float y = first.y; y < end.y; ++y) {
        for (float x = first.x; x < end.x; ++x) {
            float there = depth_in_sight(vec2(x, y));
            found.far_pixel = there > found.far_depth ? vec2(x, y) : found.far_pixel;
            found.far_depth = max(there, found.far_depth);
        }
    }
    fog_columns[column_place(column)] = found;
}
