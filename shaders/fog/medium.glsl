// The global fog, and the slices of its volume.
#ifndef FOG_MEDIUM
#define FOG_MEDIUM
#include "fog/length.glsl"
#include "lib/view.glsl"

layout(scalar) uniform FogBlock { Fog fog; };

// Metres ahead, from a place in units of slices; and back.
float fog_depth(float slice) {
    return view.near + (exp2(slice / float(fog.cells.z) * fog.slicing.x) - 1.0) * fog.slicing.y;
}

float fog_slice(float depth) {
    return log2(max(depth - view.near, 0.0) / fog.slicing.y + 1.0) / fog.slicing.x * float(fog.cells.z);
}

vec2 cell_pixels() {
    return vec2(view.size) / vec2(fog.cells.xy);
}

// The centre of the pixel that is at `jitter` in a column.
vec2 sampled_pixel(uvec2 column, vec2 jitter) {
    return floor((vec2(column) + jitter) * cell_pixels()) + 0.5;
}

uint column_place(uvec2 column) {
    return column.y * fog.cells.x + column.x;
}

// Whether any pixel reads a slice of a column. The first is always read.
bool is_in_sight(FogColumn column, int slice) {
    return slice == 0 || fog_depth(float(slice)) * 0.998 < column.far_depth;
}

float altitude(vec3 position) {
    return dot(fog.thinning, vec4(position, 1.0));
}

float fog_length(vec3 from, vec3 to) {
    return fog_length(fog.thinning, from, to);
}

// The point at another depth on the ray through a point.
vec3 on_same_ray(vec3 position, float depth) {
    return vec3(position.xy * (ray_spread(depth) / max(ray_spread(-position.z), 1e-20)), -depth);
}

// Metres along that ray for each metre of depth.
float ray_stretch(vec3 position) {
    return 1.0 / toward_eye(position).z;
}

#endif
