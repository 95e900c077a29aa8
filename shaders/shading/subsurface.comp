#version 460
// Spreads the light that went under a surface by Burley's normalised diffusion (Christensen and Burley, 2015):
//
//   R(r) = (exp(-r / d) + exp(-r / 3d)) / (8 pi d r)
//
// Taps lie on a spiral, at even quantiles of the widest channel's profile (Golubev, 2019). The surface's colour is
// applied afterwards, so textures stay sharp.
#include "lib/view.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(push_constant) uniform Push { uint taps; };

// Scattering distances, in metres.
layout(scalar) readonly buffer Profiles { vec3 diffusion_profiles[]; };
uniform sampler2D depth;
// Each is multiplied by the share of the pixel that scatters, which is the first one's alpha.
uniform sampler2D subsurface_light;
uniform sampler2D subsurface_tint;
// The result is added to this.
layout(rgba16f) uniform image2D color;

// The radius within which this share of the light leaves, in scattering distances.
float radius_holding(float share) {
    float rest = 1.0 - share, root = pow(1.0 + 4.0 * rest * (2.0 * rest + sqrt(1.0 + 4.0 * rest * rest)), 1.0 / 3.0);
    return 3.0 * log((1.0 + root + 1.0 / root) / (4.0 * rest));
}

// R times 8 pi r.
vec3 profile(float radius, vec3 distances) {
    vec3 third = exp(-radius / (3.0 * distances));
    return third * (1.0 + third * third) / distances;
}

void main() {
    ivec2 pixel = ivec2(min(gl_GlobalInvocationID.xy, view.size - 1));
    vec4 light = texelFetch(subsurface_light, pixel, 0), tint = texelFetch(subsurface_tint, pixel, 0);
    if (light.a == 0.0 || pixel != gl_GlobalInvocationID.xy) {
        return;
    }
    vec3 distances = diffusion_profiles[min(int(tint.a / light.a + 0.5), diffusion_profiles.length() - 1)];
    float here = linear_depth(texelFetch(depth, pixel, 0).x), widest = max(distances.r, max(distances.g, distances.b));
    float pixels_a_metre = 1.0 / (ray_spread(here) * view.ray_scale.x);

    vec3 sum = light.rgb * 1e-6, total = vec3(light.a * 1e-6);
    for (uint tap = 0; tap < (widest * pixels_a_metre > 0.05 ? taps : 0); ++tap) {
        float radius = max(radius_holding((float(tap) + 0.5) / float(taps)), 1e-4) * widest;
        float angle = float(tap) * 2.3999632;
        vec2 uv = (vec2(pixel) + 0.5 + vec2(cos(angle), sin(angle)) * (radius * pixels_a_metre)) / vec2(view.size);
        // Within the pixel itself, its depth says nothing about the slope.
        float reach = length(vec2(
            radius,
            min(abs(linear_depth(textureLod(depth, uv, 0.0).x) - here), 1e6) * min(radius * pixels_a_metre, 1.0)));
        vec3 weight = profile(reach, distances) * (radius / (reach * profile(radius, vec3(widest)).x));
        vec4 found = textureLod(subsurface_light, uv, 0.0);
        sum += found.rgb * weight;
        total += found.a * weight;
    }
    vec4 lit = imageLoad(color, pixel);
    imageStore(color, pixel, vec4(min(lit.rgb + tint.rgb * sum / total, HALF_MAX), lit.a));
}
