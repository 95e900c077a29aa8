// The fog between the eye and a point.
#ifndef FOG_SAMPLE
#define FOG_SAMPLE
#include "fog/medium.glsl"

layout(constant_id = 130) const uint FOG = FOG_OFF;

// Up to the far side of each slice: the light scattered toward the eye, and optical depth as if along the view axis.
uniform sampler3D fog_volume;

vec4 volumetric_fog(vec3 position) {
    vec2 uv = pixel_of(position) / vec2(view.size);
    float layers = float(fog.cells.z + 1), slice = min(floor(fog_slice(-position.z)), float(fog.cells.z - 1));
    // Optical depth grows evenly with distance, and slices do not.
    float part = clamp((-position.z - fog_depth(slice)) / (fog_depth(slice + 1.0) - fog_depth(slice)), 0.0, 1.0);
    vec4 inside = textureLod(fog_volume, vec3(uv, max(slice - 0.5 + part, 0.5) / layers), 0.0)
        * (slice == 0.0 ? part : 1.0);
    float passed = exp(-inside.a * ray_stretch(position)), end = fog_depth(float(fog.cells.z));
    // The outer half cells are not interpolated, and their rays are longer than the ones that were summed.
    vec2 margin = 0.5 / vec2(fog.cells.xy);
    float summed = inside.a * ray_stretch(view_position(clamp(uv, margin, 1.0 - margin) * vec2(view.size), 1.0));
    inside.rgb *= summed > 1e-2 ? (1.0 - passed) / (1.0 - exp(-summed)) : 1.0;
    float beyond = -position.z > end ? exp(-fog.density * fog_length(on_same_ray(position, end), position)) : 1.0;
    return vec4(
        inside.rgb + textureLod(fog_volume, vec3(uv, 1.0 - 0.5 / layers), 0.0).rgb * (passed * (1.0 - beyond)),
        passed * beyond);
}

// The pre-exposed light that fog adds, and the share of the point's own that gets through.
vec4 fog_between(vec3 position) {
    if (FOG == FOG_OFF) {
        return vec4(0.0, 0.0, 0.0, 1.0);
    }
    if (FOG == FOG_VOLUMETRIC) {
        return volumetric_fog(position);
    }
    float metres = fog_length(ray_start(position), position), thickness = metres * fog.density;
    float passed = FOG == FOG_LINEAR ? clamp((fog.end - metres) / max(fog.end - fog.start, 1e-9), 0.0, 1.0)
                                     : exp(FOG == FOG_SQUARED ? -thickness * thickness : -thickness);
    return vec4(fog.color * (1.0 - passed), passed);
}

#endif
