#version 460
// Shows one channel of the G-buffer. Data is stored so that a PNG's bytes are its values.
#include "lib/gbuffer_read.glsl"
#include "lib/srgb.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool SCREEN_OCCLUSION = false;
layout(push_constant) uniform Push { uint channel; };

uniform sampler2D screen_occlusion;
layout(rgba16f) writeonly uniform image2D color;

vec3 class_color(uint material_class) {
    return 0.55 + 0.4 * cos(float(material_class) * 2.4 + vec3(0.0, 2.1, 4.2));
}

vec3 channel_value(Surface surface) {
    switch (channel) {
    case SHOW_NORMAL: return world_direction(surface.normal) * 0.5 + 0.5;
    case SHOW_ROUGHNESS: return vec3(surface.roughness);
    case SHOW_METALLIC: return vec3(surface.metallic);
    case SHOW_OCCLUSION: return vec3(surface.occlusion);
    case SHOW_CLASS: return class_color(surface.material_class);
    case SHOW_DEPTH: return vec3(10.0 / (10.0 - surface.position.z));
    case SHOW_BAKED:
        return has_baked(surface, BAKED_LIGHT) ? srgb_from_linear(surface.baked_light / (1.0 + surface.baked_light))
                                               : vec3(0.5, 0.0, 0.5);
    default: return srgb_from_linear(surface.base_color);
    }
}

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    surface.occlusion *= SCREEN_OCCLUSION ? texelFetch(screen_occlusion, pixel, 0).x : 1.0;
    if (surface.material_class != CLASS_EMPTY) {
        imageStore(color, pixel, vec4(linear_from_srgb(clamp(channel_value(surface), 0.0, 1.0)), 1.0));
    }
}
