// The sky and the sun's disc, as a pixel sees them.
#ifndef SHADING_SKY
#define SHADING_SKY
#include "environment/sample.glsl"

layout(scalar) uniform IndirectBlock { Indirect indirect; };
uniform sampler2D panorama;

const float SUN_RADIUS = 0.00465;

// The direction is in view space. The sun's illuminance is pre-exposed, and zero if it is not to be drawn.
vec3 sky_toward(vec3 direction, vec3 to_sun, vec3 sun_illuminance) {
    direction = indirect.sky_from_view * direction;
    float pixel_angle = view.ray_scale.x * view.perspective;
    float level = log2(max(pixel_angle * float(textureSize(panorama, 0).y) / PI, 1.0));
    vec3 radiance = textureLod(panorama, panorama_uv(direction), level).rgb * indirect.sky_scale;
    float disc = clamp((SUN_RADIUS - distance(direction, to_sun)) / max(pixel_angle, 1e-6) + 0.5, 0.0, 1.0)
        * float(direction.y > 0.0);
    return min(radiance + sun_illuminance * (disc / (PI * SUN_RADIUS * SUN_RADIUS)), HALF_MAX);
}

#ifndef PATHS
layout(push_constant, scalar) uniform Push { vec3 to_sun; vec3 sun_illuminance; };

vec4 sky_at(vec2 place) {
    return vec4(sky_toward(-toward_eye(view_position(place, 1.0)), to_sun, sun_illuminance), 1.0);
}
#endif

#endif
