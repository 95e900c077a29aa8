#version 460
// Exposes and tone maps radiance, and lays it over the background.
#include "lib/shared.glsl"
#include "lib/srgb.glsl"

layout(constant_id = 0) const uint TONE = TONE_NEUTRAL;
layout(constant_id = 1) const bool METERED = false;
// The radiance and the viewport differ in size.
layout(constant_id = 2) const bool SCALED = false;
layout(push_constant, scalar) uniform Push { ResolveParameters parameters; };

uniform sampler2D color;
layout(scalar) uniform Exposure { float metered_exposure; };

layout(location = 0) in vec2 uv;
layout(location = 0) out vec4 out_color;

// Khronos PBR Neutral: removes the 4% that dielectrics reflect, and compresses only the peak channel above 0.76.
vec3 neutral(vec3 radiance) {
    const float REFLECTED = 0.04, KNEE = 0.8 - REFLECTED, DESATURATION = 0.15;
    float darkest = min(radiance.r, min(radiance.g, radiance.b));
    radiance -= darkest < 2.0 * REFLECTED ? darkest - darkest * darkest / (4.0 * REFLECTED) : REFLECTED;
    float peak = max(max(radiance.r, radiance.g), max(radiance.b, KNEE));
    float compressed = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + 1.0 - 2.0 * KNEE);
    return mix(vec3(compressed), radiance * (compressed / peak), 1.0 / (DESATURATION * (peak - compressed) + 1.0));
}

void main() {
    vec4 stored = SCALED ? textureLod(color, uv, 0.0) : texelFetch(color, ivec2(uv * vec2(textureSize(color, 0))), 0);
    // Adding windows of lights can pass the largest half float.
    vec3 radiance = clamp(stored.rgb, 0.0, 65504.0) * (METERED ? parameters.scale * metered_exposure : parameters.scale);
    // A highlight on glass may be brighter than its coverage.
    float coverage = clamp(stored.a, 0.0, 1.0), divisor = clamp(max(radiance.r, max(radiance.g, radiance.b)), max(coverage, 1e-6), 1.0);
    if (TONE != TONE_RAW) {
        radiance /= divisor;
        radiance = (TONE == TONE_NEUTRAL ? neutral(radiance) : min(radiance, 1.0)) * divisor;
    }
    out_color = for_target(vec4(radiance, coverage) + parameters.background * (1.0 - coverage));
}
