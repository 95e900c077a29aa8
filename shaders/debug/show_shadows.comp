#version 460
// The sun's cascades in red, green, blue and yellow by turns from the finest, and grey beyond them; or the atlas, with
// its tiles in use.
#include "lib/gbuffer_read.glsl"
#include "lib/light_lists.glsl"
#include "shadow_map/sample.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool ATLAS = false;
layout(push_constant) uniform Push { uint sun; uint tile_count; };

layout(rgba16f) writeonly uniform image2D color;

const vec3 TINTS[5] = vec3[](
    vec3(0.9, 0.1, 0.1), vec3(0.1, 0.8, 0.1), vec3(0.1, 0.25, 1.0), vec3(0.9, 0.8, 0.1), vec3(0.4));

vec3 cascade_color(Surface surface) {
    vec3 tint = TINTS[4];
    float lit = 1.0;
    if (SHADOWS && sun != NONE) {
        LightDetail detail = details[directional_lights[sun].detail];
        uint cascade = 0;
        float share = find_cascade(detail, surface.position, cascade);
        uint next = cascade + 1;
        bool has_next = find_cascade(detail, surface.position, next) > share;
        tint = mix(TINTS[has_next ? next % 4 : 4], TINTS[cascade % 4], share);
        lit = cascade_light(detail, surface.position, surface.normal)
            * max(-dot(surface.normal, directional_lights[sun].direction), 0.0);
    }
    return tint * (0.08 + 0.07 * abs(surface.normal.z) + 0.85 * lit);
}

vec3 atlas_color(ivec2 pixel) {
    float scale = float(textureSize(shadow_atlas, 0).x) / float(min(view.size.x, view.size.y));
    vec2 texel = (vec2(pixel) + 0.5) * scale;
    vec3 shown = all(lessThan(texel, vec2(textureSize(shadow_atlas, 0)))) ? vec3(0.005, 0.005, 0.02) : vec3(0.0);
    for (uint index = 0; SHADOWS && index < tile_count; ++index) {
        vec2 inside = shadow_tiles[index].half_size - abs(texel - shadow_tiles[index].center);
        if (min(inside.x, inside.y) > 0.0) {
            // Perspective depth falls off fast, so its fourth root is shown.
            float raw = texelFetch(shadow_atlas, ivec2(texel), 0).x;
            shown = min(inside.x, inside.y) < scale
                ? TINTS[3]
                : vec3(mix(raw * raw, pow(raw, 0.25), shadow_tiles[index].perspective));
        }
    }
    return shown;
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    if (ATLAS || surface.material_class != CLASS_EMPTY) {
        imageStore(color, pixel, vec4(ATLAS ? atlas_color(pixel) : cascade_color(surface), 1.0));
    }
}
