#version 460
// Adds up the ghosts of a blurred picture of what is bright. Between them they have as much light as it has.
#include "environment/blurred.glsl"
#include "post/image.glsl"

layout(push_constant) uniform Push { vec2 axis; uint ghosts; };

// How far each is from the lens's axis, over how far its source is.
const float SCALES[8] = float[](-1.0, -0.45, 0.55, -1.7, -0.7, 1.6, -2.6, 0.3);

void main() {
    ivec2 pixel;
    if (!find_pixel(pixel)) {
        return;
    }
    vec2 from_axis = (vec2(pixel) + 0.5) / vec2(imageSize(result)) - axis;
    vec3 sum = vec3(0.0);
    for (uint ghost = 0; ghost < ghosts; ++ghost) {
        vec2 source = from_axis / SCALES[ghost] + axis - 0.5;
        // A ghost fades before its source leaves the picture.
        float fade = 1.0 - smoothstep(0.4, 0.5, max(abs(source.x), abs(source.y)));
        // Lens coatings tint each in its own way.
        vec3 tint = 1.0 + 0.6 * cos(float(ghost) * 2.4 + vec3(0.0, 2.0944, 4.1888));
        sum += sample_spline(color, source + 0.5, 0).rgb * tint * (fade / (SCALES[ghost] * SCALES[ghost]));
    }
    imageStore(result, pixel, vec4(min(sum / float(ghosts), 65000.0), 0.0));
}
