// What the passes that light a path share: a white Lambertian surface, and how two ways of finding its light combine.
#ifndef BAKE_LAMBERT
#define BAKE_LAMBERT
#define OFF_DEPTH
#define NO_SHADOW_MAPS
#include "bake/path.glsl"
#include "lib/light_loop.glsl"

// The lights that a path chooses among to send a ray from, and the samples for each that does.
const uint EMITTING_CANDIDATES = 32, SAMPLES_AN_EMISSION = 2;

Surface white_surface(vec3 position, vec3 normal, uint layers) {
    Surface surface;
    surface.position = position;
    surface.normal = normal;
    surface.base_color = vec3(1.0);
    surface.roughness = surface.occlusion = 1.0;
    surface.metallic = 0.0;
    surface.material_class = CLASS_STANDARD;
    surface.light_layers = layers;
    make_plain(surface);
    return surface;
}

// No highlight, and all light enters.
Bsdf lambert_bsdf(Surface surface) {
    Bsdf bsdf = prepare_bsdf(surface, false);
    bsdf.to_eye = surface.normal;
    bsdf.n_dot_v = 1.0;
    bsdf.is_blinn_phong = true;
    bsdf.f0 = bsdf.reflectance = vec3(0.0);
    return bsdf;
}

// Whether bake/emit.comp sends rays from a source: it shines from a point, and everything stops it.
bool emits_rays(uint source) {
    if (!SAMPLED_LIGHTS || source >= tracing.sampling.light_count) {
        return false;
    }
    bool is_point = scene_lights[source].detail == NONE || scene_lights[source].detail == 0;
    return is_point && casting_strength(scene_castings[source].word) == 1.0;
}

// The probability, for each square metre, that a ray from such a light finds a surface.
float emission_pdf(uint source, vec3 position, vec3 normal) {
    vec3 to_light = view_from_world(scene_lights[source].position) - position;
    float squared = max(dot(to_light, to_light), 1e-20), cone = 2.0 * PI * (1.0 - scene_lights[source].cos_outer);
    return max(dot(normal, to_light), 0.0) / max(squared * sqrt(squared) * cone, 1e-36);
}

// The share of a bounce that is left to rays from the light, by the power heuristic (Veach and Guibas, 1995). The
// chance that this light is chosen is only guessed at, which costs nothing so long as both ways guess alike.
float emission_share(uint source, vec3 position, vec3 normal, float bounce_pdf) {
    float count = float(tracing.sampling.light_count);
    float chance = min(float(EMITTING_CANDIDATES) / count, 1.0) / (min(count, 4.0) * float(SAMPLES_AN_EMISSION));
    float ratio = min(bounce_pdf / max(chance * emission_pdf(source, position, normal), 1e-30), 1e9);
    return 1.0 / (1.0 + ratio * ratio);
}

#endif
