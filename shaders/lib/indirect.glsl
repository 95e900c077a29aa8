// Indirect light: the sky, reflection probes and the probe volume, dimmed by occlusion.
//
// Reflections use the split sum (Karis, 2013), with the light that bounces more than once between microfacets added
// back, so that a white surface in an even sky vanishes at every roughness.
#ifndef LIB_INDIRECT
#define LIB_INDIRECT
#include "lib/bsdf.glsl"
#include "lib/environment.glsl"
#include "lib/light_lists.glsl"

layout(scalar) uniform IndirectBlock { Indirect indirect; };
// Already convolved with the cosine lobe.
layout(scalar) uniform HarmonicsBlock { vec3 sky_harmonics[9]; };
layout(scalar) readonly buffer VolumeBlock { vec3 volume_radiance[]; };
uniform sampler2D sky_maps;
uniform sampler2D probe_maps;
uniform sampler2D screen_occlusion;

// Whether there is any indirect light, and which sources.
layout(constant_id = 30) const bool AMBIENT = false;
layout(constant_id = 31) const bool SKY_LIGHT = false;
layout(constant_id = 32) const bool VOLUME = false;
layout(constant_id = 33) const bool SCREEN_OCCLUSION = false;

// The sky's cosine-weighted mean radiance about a normal.
vec3 sky_mean(vec3 normal) {
    vec3 direction = indirect.sky_from_view * normal, sum = vec3(0.0);
    float terms[9] = HARMONICS(direction);
    for (uint i = 0; i < 9; ++i) {
        sum += sky_harmonics[i] * terms[i];
    }
    return max(sum, 0.0) * indirect.ambient_scale;
}

// The same from the probe volume, with in alpha how far it applies: it fades out over half a cell beyond its box.
vec4 volume_mean(vec3 position, vec3 normal) {
    normal = world_direction(normal);
    vec3 cells = vec3(indirect.cells), place = (world_direction(position) - indirect.volume_from_eye) / indirect.cell_size;
    vec3 outside = max(-place, place - cells);
    float presence = clamp(1.0 - 2.0 * max(outside.x, max(outside.y, outside.z)), 0.0, 1.0);
    // Looking a little in front of the surface, and favouring the probes that it faces, keeps light behind a wall there.
    vec3 between = clamp(place + normal * 0.3 - 0.5, vec3(0.0), cells - 1.0), part = fract(between);
    uvec3 sides = uvec3(0, 2, 4) + uvec3(lessThan(normal, vec3(0.0)));
    vec4 sum = vec4(0.0);
    for (uint corner = 0; corner < 8; ++corner) {
        uvec3 step = uvec3(corner, corner >> 1, corner >> 2) & 1u, cell = min(uvec3(between) + step, indirect.cells - 1);
        vec3 shares = mix(1.0 - part, part, vec3(step));
        float ahead = dot((vec3(cell) + 0.5 - place) * indirect.cell_size, normal) / dot(indirect.cell_size, abs(normal));
        float weight = shares.x * shares.y * shares.z * (smoothstep(-0.15, 0.15, ahead) + 1e-3);
        uint first = 6 * ((cell.z * indirect.cells.y + cell.y) * indirect.cells.x + cell.x);
        mat3 faces = mat3(volume_radiance[first + sides.x], volume_radiance[first + sides.y], volume_radiance[first + sides.z]);
        sum += vec4(faces * (normal * normal), 1.0) * weight;
    }
    return vec4(sum.rgb / sum.a * view.pre_exposure, presence);
}

// The direction from a probe's centre to where a ray meets its shape. For a point outside, the shape grows to hold it.
vec3 parallax(LightDetail probe, vec3 local, vec3 ray) {
    ray = ray * probe.axes;
    vec3 half_size = max(probe.half_size, 2.0 * abs(local) - probe.half_size);
    vec3 to_walls = (half_size - local * sign(ray)) / max(abs(ray), 1e-20);
    float radius = max(probe.radius, 2.0 * length(local) - probe.radius), along = dot(local, ray);
    float to_sphere = sqrt(max(along * along + radius * radius - dot(local, local), 0.0)) - along;
    return probe.axes * (local + ray * (probe.radius > 0.0 ? to_sphere : min(to_walls.x, min(to_walls.y, to_walls.z))));
}

// The probes' blended radiance along a ray, with in alpha how much of the sky they replace. Order does not matter.
vec4 probe_radiance(vec3 position, vec3 ray, float roughness, Range range) {
    vec4 sum = vec4(0.0);
    float presence = 0.0;
    for (uint entry = range.first; entry < range.first + range.count; ++entry) {
        Light probe = lights[pool[entry]];
        LightDetail detail = details[probe.detail];
        vec3 local = local_position(probe, detail, position);
        float fade = 1.0 - smoothstep(detail.radius, range_of(probe), sqrt(gap_squared(detail, local)));
        vec3 radiance = sample_environment(probe_maps, indirect.map_size, detail.cookie, world_direction(parallax(detail, local, ray)), roughness);
        sum += vec4(radiance * probe.color, 1.0) * (fade * detail.weight);
        presence += fade;
    }
    return vec4(sum.rgb / max(sum.a, 1e-36), min(presence, 1.0));
}

struct IndirectLight {
    // Cosine-weighted mean radiance, and radiance along the reflection. Both are already occluded.
    vec3 spread, reflected;
};

IndirectLight indirect_light(Surface surface, Bsdf bsdf, uvec2 pixel, uint list) {
    // A rough lobe leans from the mirror direction toward the normal.
    vec3 ray = normalize(mix(reflect(-bsdf.to_eye, bsdf.normal), bsdf.normal, bsdf.roughness * bsdf.roughness * bsdf.roughness));
    IndirectLight light = IndirectLight(vec3(0.0), vec3(0.0));
    if (SKY_LIGHT) {
        light.spread = sky_mean(bsdf.normal);
        light.reflected = sample_environment(sky_maps, indirect.map_size, 0, indirect.sky_from_view * ray, bsdf.roughness) * indirect.ambient_scale;
    }
    if (VOLUME) {
        vec4 mean = volume_mean(surface.position, bsdf.normal);
        // Where the volume is darker than the open sky, that much of the sky is hidden, and the surroundings show.
        float open = min(dot(mean.rgb, vec3(1.0)) / max(dot(light.spread, vec3(1.0)), 1e-30), 1.0) * float(SKY_LIGHT);
        light.reflected = mix(light.reflected, mix(mean.rgb, light.reflected, open * open), mean.a);
        light.spread = mix(light.spread, mean.rgb, mean.a);
    }
    if (PROBES) {
        vec4 probes = probe_radiance(surface.position, ray, bsdf.roughness, light_range(list, KIND_PROBE));
        light.reflected = mix(light.reflected, probes.rgb, probes.a);
    }
    float visible = surface.occlusion * (SCREEN_OCCLUSION ? texelFetch(screen_occlusion, ivec2(pixel), 0).x : 1.0);
    // Lagarde and de Rousiers (2014): a smooth surface seen head on is occluded less than a rough one.
    float lobe_visible = pow(max(bsdf.n_dot_v + visible, 1e-6), exp2(-16.0 * bsdf.roughness * bsdf.roughness - 1.0)) - 1.0 + visible;
    return IndirectLight(light.spread * visible, light.reflected * clamp(lobe_visible, 0.0, 1.0));
}

vec3 reflect_indirect(Bsdf bsdf, IndirectLight light) {
    return light.reflected * bsdf.reflectance + light.spread * bsdf.scattered;
}

#endif
