#version 460
#include "lib/gbuffer_read.glsl"
#include "lib/light_lists.glsl"

layout(local_size_x = 1) in;
layout(constant_id = 0) const bool HAS_GBUFFER = false;
layout(push_constant) uniform Push { uvec2 pixel; };

uniform sampler2D color;
layout(scalar) writeonly buffer Result { InspectedPixel result; };

void main() {
    float raw = texelFetch(depth, ivec2(pixel), 0).x;
    result.pixel = pixel;
    result.radiance = texelFetch(color, ivec2(pixel), 0).rgb / view.pre_exposure;
    result.covered = uint(raw > 0.0);
    result.position = world_direction(view_position(vec2(pixel) + 0.5, linear_depth(raw))) + view.eye;
    result.listed_lights = list_length(list_at(pixel, linear_depth(raw)));
    result.material_class = CLASS_EMPTY;
    if (HAS_GBUFFER) {
        Surface surface = read_gbuffer(ivec2(pixel));
        result.material_class = surface.material_class;
        result.normal = world_direction(surface.normal);
        result.base_color = surface.base_color;
        result.roughness = surface.roughness;
        result.metallic = surface.metallic;
    }
}
