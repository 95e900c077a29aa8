// Next-event estimation: a shadow ray to one source from the light BVH, one to a directional light, and one to the sky.
//
// Paths can also run into emissive triangles and the sky. The two ways share that light by multiple importance sampling
// (MIS), with the power heuristic (Veach and Guibas, 1995).
#ifndef PATH_SOURCES
#define PATH_SOURCES
#include "path/vertex.glsl"
#include "light_bvh/sources.glsl"
#include "path/shadow_ray.glsl"
#include "path/sky.glsl"
#include "shading/sky.glsl"

// The sky, without a sun that has been made a light.
uniform sampler2D sunless;
layout(constant_id = 179) const bool HAS_SKY = false;
// A smooth sky is better left to the BSDF's samples.
layout(constant_id = 181) const bool AIMS_AT_SKY = false;

// For each slot, two texels: the `ShadingPoint` where its path last turned.
layout(std430) buffer TurnBlock { uvec4 last_turns[]; };
// For each emissive triangle, as `triangle_pmf` takes it.
layout(scalar) readonly buffer TrailBlock { uvec2 triangle_trails[]; };

// The share that next-event estimation has. The BSDF's sample has the rest.
float source_weight(float source_pdf, float bsdf_pdf) {
    float ratio = min(bsdf_pdf / max(source_pdf, 1e-30), 1e9);
    return wave.strategy == BY_BOTH ? 1.0 / (1.0 + ratio * ratio) : float(wave.strategy == BY_SOURCES);
}

void note_turn(uint slot, ShadingPoint it) {
    last_turns[2 * slot] = uvec4(floatBitsToUint(it.position), packUnorm2x16(encode_normal(it.normal)));
    last_turns[2 * slot + 1] = uvec4(
        packUnorm2x16(encode_normal(it.to_eye)), packHalf2x16(vec2(it.diffuse, it.any_side)),
        floatBitsToUint(vec2(it.specular, it.alpha_squared)));
}

ShadingPoint last_turn(uint slot) {
    uvec4 first = last_turns[2 * slot], second = last_turns[2 * slot + 1];
    vec3 normal = decode_normal(unpackUnorm2x16(first.w)), to_eye = decode_normal(unpackUnorm2x16(second.x));
    vec3 ahead = square_to(normal, to_eye);
    vec2 heights = unpackHalf2x16(second.y), highlight = uintBitsToFloat(second.zw);
    return ShadingPoint(
        uintBitsToFloat(first.xyz), normal, to_eye, ahead, cross(normal, ahead), heights.x, heights.y, highlight.x,
        highlight.y, 0.0, true);
}

// A hit does not say which patch of a patterned emitter it is in. Any weights that add up to 1 are unbiased, so both
// ways take such a source to have this pdf, which leaves it to the BSDF only in a mirror.
const float PATCH_PDF = MIRROR_PDF;

// The pdf, for each steradian, with which a path's last turn could have sampled the emissive triangle that it has hit.
float pdf_of_hit(uint slot, uvec4 found, vec3 position) {
    uint emitter = 0;
    for (uint high = emissive_meshes.length(); high - emitter > 1;) {
        uint middle = (emitter + high) / 2;
        bool is_later = emissive_meshes[middle].instance > found.x;
        emitter = is_later ? emitter : middle;
        high = is_later ? middle : high;
    }
    if (emissive_meshes[emitter].instance != found.x || emissive_meshes[emitter].first_patch != NONE) {
        return emissive_meshes[emitter].instance == found.x ? PATCH_PDF : 0.0;
    }
    uint primitive = read_triangle(found.y).primitive & (1u << ROUNDNESS_SHIFT) - 1;
    uint triangle = emissive_meshes[emitter].first_triangle + primitive;
    ShadingPoint from = last_turn(slot);
    mat3 corners = read_emissive_triangle(triangle).corners;
    return triangle_pmf(from, triangle_trails[triangle])
        * triangle_pdf(
               corners[0] - view.eye - from.position, corners[1] - corners[0], corners[2] - corners[0],
               world_direction(position) - from.position);
}

vec3 sky_light(vec3 direction) {
    return min(textureLod(sunless, panorama_uv(direction), 0.0).rgb, HALF_MAX) * indirect.ambient_scale;
}

// What lights that no path can hit are shaded with. Their shadow rays go straight through glass, so where a path has
// come from a surface, that surface's ray has already brought what passes this one.
Bsdf for_unhittable(Vertex it) {
    Bsdf bsdf = it.bsdf;
    bsdf.transmitted *= float(wave.step == 0);
    return bsdf;
}

// And what the rest are. Light through a pane is left to the path, which goes on as if it had not turned.
Bsdf for_hittable(Vertex it) {
    Bsdf bsdf = it.bsdf;
    bsdf.transmitted *= float(!it.is_pane);
    return bsdf;
}

void aim_shadow_ray(uint queue, Path path, Vertex it, Source source, uint shape, vec3 light, vec3 random, uint glass) {
    if (!(brightness_of(light) > 0.0)) {
        return;
    }
    bool is_parallel = shape == SHAPE_DIRECTIONAL || shape == SHAPE_BOX;
    Surface from = it.surface;
    from.position = leaving_point(it, is_parallel ? -source.light.direction : source.light.position - from.position);
    Ray ray = aim_at(from, source.light, shape, false, source.casting.source_radius, random);
    if (HAS_FOG && queue != SUN_QUEUE) {
        float reach = queue == SKY_QUEUE ? way_to_sky(ray.origin, ray.direction) : ray.t_max;
        light *= fog_transmittance(from.position, from.position + view.view_from_world * ray.direction * reach);
    }
    queue_shadow_ray(
        queue, path.slot, ray, clamped(light * path.throughput, path.bounce > 0), casting_strength(source.casting.word),
        glass);
}

// An area light as a point on it, which is on one of the two triangles of its outline.
Light point_on_area_light(ShadingPoint at, uint layers, Light light, vec3 random, float side) {
    LightDetail detail = details[light.detail];
    float fade = range_fade(
        gap_squared(detail, local_position(light, detail, at.position)), light.inverse_range_squared);
    Light point = Light(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), -1.0, NONE);
    mat3 outline;
    if ((detail.layers & layers) != 0 && find_outline(light, detail, at.position, outline)) {
        float pdf;
        vec3 right = outline[1] * side, up = outline[2] * side, corner = outline[0] - right - up;
        vec3 barycentrics = sample_triangle(at, corner, 2.0 * right, 2.0 * up, random, pdf);
        // It stands a little proud, since a fitting is often modelled in the same place.
        vec3 span = corner + 2.0 * (right * barycentrics.y + up * barycentrics.z);
        span *= 1.0 - min(1e-3 + 1.05 * detail.radius / length(span), 0.5);
        point.position = at.position + span;
        point.color = is_found(barycentrics, pdf) ? light.color * (2.0 * fade * dot(span, span) / pdf) : vec3(0.0);
    }
    return point;
}

// Whether a bake also sends rays from a source: it shines from a point, and everything stops it.
bool emits_rays(uint source) {
    if (!FOR_BAKE || !SAMPLED_LIGHTS || source >= tracing.sampling.light_count) {
        return false;
    }
    bool is_point = scene_lights[source].detail == NONE || scene_lights[source].detail == 0;
    return is_point && casting_strength(scene_castings[source].word) == 1.0;
}

// The lights that a bake's path chooses among to send a ray from, and the samples for each that does.
const uint EMITTING_CANDIDATES = 32, SAMPLES_AN_EMISSION = 2;

// The probability, for each square metre, that a ray from such a light finds a surface.
float emission_pdf(uint source, vec3 position, vec3 face) {
    vec3 to_light = view_from_world(scene_lights[source].position) - position;
    float squared = max(dot(to_light, to_light), 1e-20), cone = 2.0 * PI * (1.0 - scene_lights[source].cos_outer);
    return max(dot(face, to_light), 0.0) / max(squared * sqrt(squared) * cone, 1e-36);
}

// The share of a bounce that is left to rays from the light. The chance that this light is chosen is only guessed at.
// `pdf` is that of the direction in which the surface is, from `origin`.
float emission_share(uint source, Vertex it, vec3 origin, float pdf) {
    float count = float(tracing.sampling.light_count);
    float chance = min(float(EMITTING_CANDIDATES) / count, 1.0) / (min(count, 4.0) * float(SAMPLES_AN_EMISSION));
    vec3 back = origin - it.surface.position;
    float by_bounce = pdf * max(dot(it.face, back), 0.0) / max(pow(dot(back, back), 1.5), 1e-30);
    float ratio = min(by_bounce / max(chance * emission_pdf(source, it.surface.position, it.face), 1e-30), 1e9);
    // Such rays go through glass, and do not bounce off it.
    return it.lobes.through > 0.0 ? 0.0 : 1.0 / (1.0 + ratio * ratio);
}

void light_from_bvh(Path path, Vertex it, float choice) {
    ShadingPoint at = shading_point_at(it.surface, it.bsdf, true);
    uint word = random_word(path.slot, FOR_SOURCE);
    float pmf, pdf;
    uint picked = sample_light_bvh(at, false, choice, word, pmf);
    if (picked == NONE) {
        return;
    }
    at.position = it.surface.position;
    at.normal = it.bsdf.normal;
    at.to_eye = it.bsdf.to_eye;
    vec3 random = vec3(even_random(path.slot, FOR_SOURCE), unit_float(word)), light;
    bool is_hittable = !SAMPLED_LIGHTS || is_triangle(picked);
    Source source;
    if (is_hittable) {
        at.by_highlight *= float(wave.strategy == BY_SOURCES);
        source = triangle_source(point_on_triangle(at, picked - FIRST_TRIANGLE, random, pdf));
    } else {
        source = light_in_slot(picked);
    }
    if (SAMPLED_AREAS && shape_of(source.light) >= SHAPE_RECTANGLE) {
        float side = (word & 1u) != 0 ? 1.0 : -1.0;
        source.light = point_on_area_light(at, it.surface.light_layers, source.light, random, side);
        source.casting.source_radius = 0.0;
    }
    Bsdf bsdf = it.bsdf;
    bsdf.transmitted = is_hittable ? for_hittable(it).transmitted : for_unhittable(it).transmitted;
    if (SAMPLED_DETAILED && source.light.detail != NONE) {
        light = shade_detailed(bsdf, it.surface, source.light, vec3(0.0)).radiance;
    } else {
        light =
            shade_punctual(bsdf, at.position, source.light, SAMPLED_LIGHTS && source.light.cos_outer > -1.0).radiance;
    }
    if (is_hittable) {
        bool is_patch = emissive_meshes[read_emissive_triangle(picked - FIRST_TRIANGLE).emitter].first_patch != NONE;
        vec3 direction = normalize(source.light.position - at.position);
        light *= source_weight(is_patch ? PATCH_PDF : pmf * pdf, bsdf_pdf(it.bsdf, it.lobes, direction));
    } else if (emits_rays(picked) && path.pdf > 0.0 && (path.flags & PASSED_PANE) == 0) {
        light *= 1.0 - emission_share(picked, it, view.view_from_world * path.origin, path.pdf);
    }
    aim_shadow_ray(
        SOURCE_QUEUE, path, it, source, shape_of(source.light), light / pmf, random,
        is_hittable ? BENDING_GLASS : NO_GLASS);
}

// Each has the probability of its share of their light.
void light_from_suns(Path path, Vertex it) {
    Reservoir reservoir = empty_reservoir(unit_float(random_word(path.slot, FOR_SUN)));
    uint chosen = 0;
    vec3 light = vec3(0.0);
    for (uint sun = 0; sun < lists.directional_count; ++sun) {
        vec3 given =
            shade_directional(for_unhittable(it), it.surface, uvec2(0), directional_lights[sun], vec3(0.0)).radiance;
        if (update_reservoir(reservoir, brightness_of(given))) {
            chosen = sun;
            light = given / brightness_of(given);
        }
    }
    Source source = Source(directional_lights[chosen], TRACED ? castings[lists.item_count + chosen] : Casting(0, 0.0));
    aim_shadow_ray(
        SUN_QUEUE, path, it, source, SHAPE_DIRECTIONAL, light * reservoir.weight_sum,
        vec3(even_random(path.slot, FOR_SUN), 0.0), NO_GLASS);
}

void light_from_sky(Path path, Vertex it) {
    vec3 in_sky = sample_sky(even_random(path.slot, FOR_SKY)), direction = in_sky * indirect.sky_from_view;
    float pdf = sky_pdf(in_sky);
    vec3 light = reflect_light(for_hittable(it), direction, sky_light(in_sky)).radiance
        * (source_weight(pdf, bsdf_pdf(it.bsdf, it.lobes, direction)) / max(pdf, 1e-20));
    Source source = triangle_source(Light(vec3(0.0), 0.0, vec3(0.0), 0.0, -direction, -1.0, NONE));
    aim_shadow_ray(SKY_QUEUE, path, it, source, SHAPE_DIRECTIONAL, light, vec3(0.0), BENDING_GLASS);
}

#endif
