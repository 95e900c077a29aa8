// Shades a transparent surface from the clusters. Include lib/light_loop.glsl and lib/material.glsl first.
#ifndef TRANSPARENT_SHADE
#define TRANSPARENT_SHADE
#include "decal/listed.glsl"
#include "fog/sample.glsl"
#include "transparent/blending.glsl"
#include "transparent/refraction.glsl"

layout(constant_id = 3) const bool SOFT_EDGES = false;
// Whether its base colour tints what is behind it, with no light of its own.
layout(constant_id = 155) const bool MULTIPLIED = false;

// A fragment turns `behind` into color.rgb + behind * (1 - color.a) + passed * (what is seen along the bend).
struct Shaded {
    vec4 color;
    vec3 passed;
    Bend bend;
    bool is_thick;
};

Shaded shade_transparent() {
    vec3 emission, glow = vec3(0.0);
    Surface surface = evaluate_material(emission);
    // Not gl_FragCoord, since the target may be of half the size.
    uvec2 pixel = uvec2(clamp(pixel_of(surface.position), vec2(0.0), vec2(view.size - 1)));
    float alpha = alpha_of(surface);
    if (DECALS) {
        DecalLayer decals = listed_decals(
            list_at(pixel, -surface.position.z), surface.position, smooth_normal(), surface_material.z >> 8);
        // Paint hides what is behind the surface too, and so takes a larger share of what is left.
        alpha = over(decals.color, vec4(alpha)).a;
        decals.color /= PREMULTIPLIED ? 1.0 : max(alpha, 1e-6);
        apply_decals(surface, decals, smooth_normal());
        emission = surface.material_class == CLASS_UNLIT && EMISSION ? surface.base_color * view.unlit_scale
                                                                     : emission * (1.0 - decals.color.a);
        glow = !LIGHTS_ONLY ? decals.emission.rgb : vec3(0.0);
    }

    Bsdf bsdf = bsdf_of(surface);
    vec3 radiance = emission + (surface.material_class == CLASS_UNLIT ? vec3(0.0) : shade(surface, bsdf, pixel));
    vec4 haze = fog_between(surface.position);
    Shaded shaded = Shaded(vec4(0.0), vec3(0.0), Bend(mat3x2(0.0), 0.0), TRANSMISSION && surface.thickness > 0.0);
    if (TRANSMISSION && !LIGHTS_ONLY) {
        shaded.passed = bsdf.transmitted * (bsdf.through * bsdf.beneath);
        shaded.bend = bend_through(surface, MATERIAL.ior, MATERIAL.dispersion);
    }

    // What is seen through glass, or left showing by blending, has the fog in front of it already.
    vec3 scattered = !LIGHTS_ONLY && !ADDITIVE ? haze.rgb * (1.0 - shaded.passed) * (PREMULTIPLIED ? alpha : 1.0)
                                               : vec3(0.0);
    float softness = SOFT_EDGES
        ? clamp((opaque_distance(vec2(pixel)) + surface.position.z) / MATERIAL.soft_distance, 0.0, 1.0)
        : 1.0;
    float weight = (PREMULTIPLIED ? 1.0 : alpha) * softness;
    shaded.color = vec4(
        storable((radiance * haze.a + scattered) * weight + glow * (haze.a * softness)),
        ADDITIVE ? 0.0 : alpha * softness);
    shaded.color = MULTIPLIED ? vec4(surface.base_color * weight, alpha * softness) * haze.a : shaded.color;
    shaded.passed *= weight;
    return shaded;
}

#endif
