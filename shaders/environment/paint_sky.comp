#version 460
// Paints a panorama: a gradient, or sunlight scattered once by air and haze over a grey ground.
//
// The sun's illuminance is what arrives at the ground, as lights are given. Its colour at sunset is the light's own to
// set, and fades to white above the haze; the air dims only the path from there to the eye. Lengths are kilometres.
#include "environment/sample.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
layout(constant_id = 0) const bool ATMOSPHERE = false;
layout(push_constant, scalar) uniform Push { SkyRecipe recipe; };

layout(rgba16f) writeonly uniform image2D panorama;

const float PLANET_RADIUS = 6360.0, AIR_DEPTH = 60.0;
// Scattering at sea level, and the heights at which it has fallen by e (Bruneton and Neyret, 2008).
const vec3 RAYLEIGH = vec3(5.8e-3, 13.5e-3, 33.1e-3);
const float MIE = 21e-3, MIE_ANISOTROPY = 0.76;
const vec2 SCALE_HEIGHTS = vec2(8.0, 1.2);
const float GROUND_ALBEDO = 0.2;
const uint STEPS = 48;

vec3 scattered(vec3 direction, vec3 to_sun, vec3 sunlight) {
    vec3 unreddened = vec3(max(sunlight.r, max(sunlight.g, sunlight.b)));
    float rise = max(direction.y, 0.0) * PLANET_RADIUS, cosine = dot(direction, to_sun), g = MIE_ANISOTROPY;
    float path = sqrt(rise * rise + AIR_DEPTH * (2.0 * PLANET_RADIUS + AIR_DEPTH)) - rise;
    vec2 phases = vec2(0.75 * (1.0 + cosine * cosine), (1.0 - g * g) * pow(1.0 + g * g - 2.0 * g * cosine, -1.5))
        / (4.0 * PI);
    vec3 sum = vec3(0.0), passed = vec3(1.0);
    for (uint i = 0; i < STEPS; ++i) {
        // Steps lengthen with distance, as the air thins.
        vec2 ends = (float(i) + vec2(0.0, 1.0)) / float(STEPS);
        ends *= ends * path;
        float middle = 0.5 * (ends.x + ends.y);
        float height = (middle * middle + 2.0 * middle * rise) / (2.0 * PLANET_RADIUS);
        vec2 density = exp(-height / SCALE_HEIGHTS);
        vec3 extinction = RAYLEIGH * density.x + MIE * density.y + 1e-12;
        vec3 through = exp(-extinction * (ends.y - ends.x));
        vec3 arriving = mix(unreddened, sunlight, density.y);
        sum += arriving * passed * (1.0 - through) * (RAYLEIGH * density.x * phases.x + MIE * density.y * phases.y)
            / extinction;
        passed *= through;
    }
    vec3 ground = sunlight * (GROUND_ALBEDO / PI * (max(to_sun.y, 0.0) + 0.1));
    return mix(sum, ground, smoothstep(0.0, 0.06, -direction.y)) * smoothstep(-0.2, 0.0, to_sun.y);
}

void main() {
    vec3 direction = panorama_direction((vec2(gl_GlobalInvocationID.xy) + 0.5) / vec2(imageSize(panorama)));
    vec3 gradient = mix(recipe.second, direction.y > 0.0 ? recipe.first : recipe.third, abs(direction.y));
    vec3 radiance = ATMOSPHERE ? scattered(direction, recipe.first, recipe.second) : gradient;
    imageStore(panorama, ivec2(gl_GlobalInvocationID.xy), vec4(min(radiance, HALF_MAX), 1.0));
}
