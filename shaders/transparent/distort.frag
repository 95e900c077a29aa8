#version 460
#include "environment/blurred.glsl"
#include "lib/view.glsl"

uniform sampler2D distortion;
uniform sampler2D color_pyramid;

layout(location = 0) out vec4 out_color;

void main() {
    vec3 pixels = texelFetch(distortion, ivec2(gl_FragCoord.xy), 0).xyz * float(view.size.y);
    if (pixels == vec3(0.0)) {
        discard;
    }
    // A ray that lands off the distorting surface may have landed on something in front of it.
    ivec2 landing = clamp(ivec2(gl_FragCoord.xy + pixels.xy), ivec2(0), ivec2(view.size) - 1);
    pixels.xy *= float(texelFetch(distortion, landing, 0).xyz != vec3(0.0));
    out_color = sample_blurred(color_pyramid, (gl_FragCoord.xy + pixels.xy) / vec2(view.size), pixels.z);
}
