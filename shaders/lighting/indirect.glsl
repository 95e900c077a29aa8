// Indirect light: the sky, reflection probes, the probe volume and what is baked for a surface, dimmed by occlusion.
//
// Reflections use the split sum (Karis, 2013), with the light that bounces more than once between microfacets added
// back, so that a white surface in an even sky vanishes at every roughness.
#ifndef LIGHTING_INDIRECT
#define LIGHTING_INDIRECT
#include "lib/bsdf.glsl"
#include "environment/sample.glsl"
#include "lib/light_lists.glsl"
#include "environment/planar_probes.glsl"
#include "bake/probe_volume.glsl"

uniform sampler2D sky_maps;
uniform sampler2D probe_maps;
uniform texture2D screen_occlusion;

// Whether there is any indirect light, and which sources.
layout(constant_id = 30) const bool AMBIENT = false;
layout(constant_id = 31) const bool SKY_LIGHT = false;
layout(constant_id = 32) const bool VOLUME = false;
layout(constant_id = 33) const bool SCREEN_OCCLUSION = false;

// The sky's cosine-weighted mean radiance about a normal. Harmonics would ring round a bright source, but fog needs
// only their smoothest part, and can read a buffer from either queue.
#ifdef LIGHTS_MEDIUM
layout(scalar) readonly buffer HarmonicsBlock { vec3 sky_harmonics[9]; };

vec3 sky_mean(vec3 normal) {
    vec3 direction = indirect.sky_from_view * normal, sum = vec3(0.0);
    float terms[9] = HARMONICS(direction);
    for (uint i = 0; i < 9; ++i) {
        sum += sky_harmonics[i] * terms[i];
    }
    return max(sum, 0.0) * indirect.ambient_scale;
}
#else
vec3 sky_mean(vec3 normal) {
    vec2 place = encode_normal((indirect.sky_from_view * normal).xzy);
    return sample_octahedron(sky_maps, uvec2(0, indirect.map_size), DIFFUSE_MAP_SIZE - 1, place)
        * indirect.ambient_scale;
}
#endif

// The direction from a probe's centre to where a ray meets its shape. For a point outside, the shape grows to hold it.
vec3 parallax(LightDetail probe, vec3 local, vec3 ray) {
    ray = ray * probe.axes;
    vec3 half_size = max(probe.half_size, 2.0 * abs(local) - probe.half_size);
    vec3 to_walls = (half_size - local * sign(ray)) / max(abs(ray), 1e-20);
    float radius = max(probe.radius, 2.0 * length(local) - probe.radius), along = dot(local, ray);
    float to_sphere = sqrt(max(along * along + radius * radius - dot(local, local), 0.0)) - along;
    return probe.axes * (local + ray * (probe.radius > 0.0 ? to_sphere : min(to_walls.x, min(to_walls.y, to_walls.z))));
}

// The probes' blended radiance along a ray, with in alpha how much of the sky they replace. Order does not matter, but
// planar probes go over the others.
vec4 probe_radiance(vec3 position, vec3 ray, float roughness, Range range) {
    vec4 sum = vec4(0.0), mirrored = vec4(0.0);
    float presence = 0.0;
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        Light probe = lights[pool[entry]];
        LightDetail detail = details[probe.detail];
        vec3 local = local_position(probe, detail, position);
        float fade = 1.0 - smoothstep(detail.radius, range_of(probe), sqrt(gap_squared(detail, local)));
        if (PLANAR_PROBES && detail.shape == SHAPE_PLANAR_PROBE) {
            vec4 seen = fade > 0.0 ? mirror_radiance(probe, detail, position, ray, roughness) : vec4(0.0);
            mirrored += vec4(seen.rgb, 1.0) * (seen.a * fade);
            continue;
        }
        vec3 radiance = sample_environment(
            probe_maps, indirect.map_size, detail.cookie, world_direction(parallax(detail, local, ray)), roughness);
        sum += vec4(radiance * probe.color, 1.0) * (fade * detail.weight);
        presence += fade;
    }
    sum = vec4(sum.rgb / max(sum.a, 1e-36), min(presence, 1.0));
    if (PLANAR_PROBES && mirrored.a > 0.0) {
        mirrored /= max(mirrored.a, 1.0);
        sum = mirrored + vec4(sum.rgb, 1.0) * (sum.a * (1.0 - mirrored.a));
        sum.rgb /= sum.a;
    }
    return sum;
}

// The light round a point: its cosine-weighted mean about a normal, and what shows in reflections in place of the sky.
struct Ambience {
    vec3 mean;
    vec4 surroundings;
};

// Where baked light is darker than the open sky, that much of the sky is hidden, and the surroundings show.
Ambience with_baked(Ambience sky, vec4 mean) {
    float open = min(dot(mean.rgb, vec3(1.0)) / max(dot(sky.mean, vec3(1.0)), 1e-30), 1.0) * float(SKY_LIGHT);
    return Ambience(mix(sky.mean, mean.rgb, mean.a), vec4(mean.rgb, mean.a * (1.0 - open * open)));
}

Ambience ambience_at(vec3 position, vec3 normal) {
    Ambience sky = Ambience(SKY_LIGHT ? sky_mean(normal) : vec3(0.0), vec4(0.0));
    return VOLUME ? with_baked(sky, volume_mean(position, normal)) : sky;
}

Ambience ambience_of(Surface surface, vec3 normal) {
    if (has_baked(surface, BAKED_LIGHT)) {
        return with_baked(
            Ambience(SKY_LIGHT ? sky_mean(normal) : vec3(0.0), vec4(0.0)), vec4(surface.baked_light, 1.0));
    }
    return ambience_at(surface.position, normal);
}

vec3 radiance_along(Ambience ambience, vec3 position, vec3 ray, float roughness, uint list) {
    vec3 radiance = SKY_LIGHT
        ? sample_environment(sky_maps, indirect.map_size, 0, indirect.sky_from_view * ray, roughness)
            * indirect.ambient_scale
        : vec3(0.0);
    radiance = VOLUME || BAKED ? mix(radiance, ambience.surroundings.rgb, ambience.surroundings.a) : radiance;
    vec4 probes = PROBES ? probe_radiance(position, ray, roughness, light_range(list, KIND_PROBE)) : vec4(0.0);
    return PROBES ? mix(radiance, probes.rgb, probes.a) : radiance;
}

// A rough lobe leans from the mirror direction toward the normal.
vec3 lobe_direction(vec3 to_eye, vec3 normal, float roughness) {
    return normalize(mix(reflect(-to_eye, normal), normal, roughness * roughness * roughness));
}

// An anisotropic lobe as a row of round ones, tilted along the tangent to evenly spaced quantiles of GGX's slopes.
vec3 stretched_radiance(Ambience ambience, vec3 position, Bsdf bsdf, uint list) {
    const uint TAPS = 12;
    float stretch = sqrt(bsdf.alphas.x * bsdf.alphas.x - bsdf.alphas.y * bsdf.alphas.y);
    float roughness = sqrt(min(length(vec2(bsdf.alphas.y, stretch / float(TAPS))), 1.0));
    vec4 sum = vec4(0.0);
    for (uint tap = 0; tap < TAPS; ++tap) {
        float quantile = (float(tap) + 0.5) * (2.0 / float(TAPS)) - 1.0;
        vec3 facet = bsdf.normal + bsdf.tangent * (stretch * quantile * inversesqrt(1.0 - quantile * quantile));
        vec3 ray = lobe_direction(bsdf.to_eye, normalize(facet), roughness);
        float weight = max(dot(facet, bsdf.to_eye), 0.0) * clamp(4.0 * dot(ray, bsdf.normal), 0.0, 1.0) + 1e-6;
        sum += vec4(radiance_along(ambience, position, ray, roughness, list), 1.0) * weight;
    }
    return sum.rgb / sum.a;
}

// Lagarde and de Rousiers (2014): a smooth surface seen head on is occluded less than a rough one.
float lobe_visibility(float visible, float n_dot_v, float roughness) {
    return clamp(
        pow(max(n_dot_v + visible, 1e-6), exp2(-16.0 * roughness * roughness - 1.0)) - 1.0 + visible, 0.0, 1.0);
}

// What a bent normal adds to that: a reflection is dimmed as it leaves the cone that occlusion leaves open.
float cone_visibility(Surface surface, vec3 ray) {
    float edge = sqrt(max(1.0 - surface.occlusion, 0.0)), softness = 0.1 + surface.roughness;
    float inside = smoothstep(edge - softness, edge + 0.1, dot(ray, surface.bent_normal));
    return mix(1.0, inside, min(distance(surface.bent_normal, surface.normal) * 8.0, 1.0));
}

// Each is already occluded.
struct IndirectLight {
    // Cosine-weighted mean radiance in front and behind, and radiance along the highlight's and the coat's reflections.
    vec3 spread, behind, reflected, on_coat;
};

IndirectLight indirect_light(Surface surface, Bsdf bsdf, uvec2 pixel, uint list) {
    vec3 behind = (TRANSLUCENCY || HAIR) && surface.translucency > 0.0
        ? ambience_at(surface.position, -bsdf.normal).mean
        : vec3(0.0);
    Ambience ambience = ambience_of(surface, BENT_NORMAL ? surface.bent_normal : bsdf.normal);
    vec3 ray = lobe_direction(bsdf.to_eye, bsdf.normal, bsdf.roughness);
    IndirectLight light = IndirectLight(ambience.mean, behind, vec3(0.0), vec3(0.0));
    if (ANISOTROPY && bsdf.alphas.x > bsdf.alphas.y) {
        light.reflected = stretched_radiance(ambience, surface.position, bsdf, list);
    } else {
        light.reflected = radiance_along(ambience, surface.position, ray, bsdf.roughness, list);
    }
    if (STACK_LIT) {
        vec3 second_ray = lobe_direction(bsdf.to_eye, bsdf.normal, bsdf.second_roughness);
        light.reflected = mix(
            light.reflected, radiance_along(ambience, surface.position, second_ray, bsdf.second_roughness, list),
            bsdf.second_share);
    }
    float visible = surface.occlusion * (SCREEN_OCCLUSION ? texelFetch(screen_occlusion, ivec2(pixel), 0).x : 1.0);
    // A lightmap has its creases already.
    light.spread *= has_baked(surface, BAKED_LIGHTMAP) ? surface.occlusion : visible;
    light.reflected *= lobe_visibility(visible, bsdf.n_dot_v, bsdf.roughness)
        * (BENT_NORMAL ? cone_visibility(surface, ray) : 1.0);
    light.behind *= visible;
    if (CLEAR_COAT && bsdf.coat > 0.0) {
        light.on_coat = radiance_along(
            ambience, surface.position, lobe_direction(bsdf.to_eye, bsdf.coat_normal, bsdf.coat_roughness),
            bsdf.coat_roughness, list);
        light.on_coat *= lobe_visibility(visible, bsdf.n_dot_v, bsdf.coat_roughness);
    }
    return light;
}

Reflected reflect_indirect(Bsdf bsdf, IndirectLight light) {
    vec3 entering = SPLIT_DIFFUSE ? light.spread * (bsdf.through * bsdf.diffuse_albedo) : vec3(0.0);
    vec3 sum = light.reflected * bsdf.reflectance + light.spread * bsdf.scattered;
    sum = (TRANSLUCENCY || HAIR ? sum + light.behind * bsdf.translucent * bsdf.through : sum)
        * coat_passes(bsdf, bsdf.to_eye) * bsdf.beneath;
    sum += SHEEN ? light.spread * bsdf.sheen * bsdf.sheen_albedo : vec3(0.0);
    return Reflected(CLEAR_COAT ? sum + light.on_coat * (bsdf.coat * bsdf.coat_albedo) : sum, entering);
}

#endif
