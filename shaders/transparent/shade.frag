#version 460
// Shades a transparent surface from the clusters. The output is premultiplied.
#include "decal/listed.glsl"
#include "fog/sample.glsl"
#include "lib/light_loop.glsl"
#include "lib/material.glsl"
#include "transparent/refraction.glsl"

// With none of these three, the surface replaces what is behind it.
layout(constant_id = 0) const bool BLENDED = false;
layout(constant_id = 1) const bool PREMULTIPLIED = false;
layout(constant_id = 2) const bool ADDITIVE = false;
layout(constant_id = 3) const bool SOFT_EDGES = false;

layout(push_constant, scalar) uniform Push { LightWindow window; };

layout(location = 0) out vec4 out_radiance;

const bool COVERS = !BLENDED && !PREMULTIPLIED && !ADDITIVE;

void main() {
    vec3 emission, glow = vec3(0.0);
    Surface surface = evaluate_material(emission);
    // Not gl_FragCoord, since the target may be of half the size.
    uvec2 pixel = uvec2(clamp(pixel_of(surface.position), vec2(0.0), vec2(view.size - 1)));
    float alpha = COVERS ? 1.0 : clamp(surface.alpha, 0.0, 1.0);
    if (DECALS) {
        DecalLayer decals = listed_decals(list_at(pixel, -surface.position.z), surface.position, smooth_normal(), surface_material.z >> 8);
        // Paint hides what is behind the surface too, and so takes a larger share of what is left.
        alpha = over(decals.color, vec4(alpha)).a;
        decals.color /= PREMULTIPLIED ? 1.0 : max(alpha, 1e-6);
        apply_decals(surface, decals, smooth_normal());
        emission = surface.material_class == CLASS_UNLIT && EMISSION ? surface.base_color * view.pre_exposure : emission * (1.0 - decals.color.a);
        glow = window.first == 0 ? decals.emission.rgb : vec3(0.0);
    }

    Bsdf bsdf = bsdf_of(surface);
    vec3 radiance = emission + (surface.material_class == CLASS_UNLIT ? vec3(0.0) : shade(surface, bsdf, pixel, window));
    vec4 haze = fog_between(surface.position);
    vec3 behind = vec3(0.0), passed = vec3(0.0);
    float coverage = 1.0;
    if (TRANSMISSION && window.first == 0) {
        passed = bsdf.transmitted * (bsdf.through * bsdf.beneath);
        vec4 seen = refracted(surface, MATERIAL.ior, MATERIAL.dispersion);
        behind = seen.rgb * passed;
        coverage -= (1.0 - seen.a) * dot(passed, vec3(1.0 / 3.0));
    }

    // What is seen through glass, or left showing by blending, has the fog in front of it already.
    vec3 scattered = window.first == 0 && !ADDITIVE ? haze.rgb * (1.0 - passed) * (PREMULTIPLIED ? alpha : 1.0) : vec3(0.0);
    radiance = radiance * haze.a + behind + scattered;
    glow *= haze.a;

    float softness = SOFT_EDGES ? clamp((opaque_distance(vec2(pixel)) + surface.position.z) / MATERIAL.soft_distance, 0.0, 1.0) : 1.0;
    radiance = (radiance * (PREMULTIPLIED ? 1.0 : alpha) + glow) * softness;
    out_radiance = vec4(storable(radiance), COVERS ? coverage : ADDITIVE ? 0.0 : alpha * softness);
}
