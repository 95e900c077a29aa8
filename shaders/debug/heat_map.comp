#version 460
// Colours each pixel by the length of the list that it would shade.
#include "debug/legend.glsl"
#include "lib/gbuffer_read.glsl"
#include "lib/light_lists.glsl"
#include "lib/srgb.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) writeonly uniform image2D color;

void main() {
    ivec2 pixel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(pixel, view.size))) {
        return;
    }
    Surface surface = read_gbuffer(pixel);
    vec4 shown = legend(pixel, ivec2(view.size));
    if (shown.a == 0.0 && surface.material_class != CLASS_EMPTY) {
        uint count = list_length(list_at(pixel, -surface.position.z));
        // A little shading keeps the scene's shapes readable.
        shown = vec4(heat_color(count) * (0.8 + 0.2 * abs(dot(surface.normal, toward_eye(surface.position)))), 1.0);
    }
    if (shown.a > 0.0) {
        imageStore(color, pixel, vec4(linear_from_srgb(shown.rgb), 1.0));
    }
}
