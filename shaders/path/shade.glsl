// Takes a path through a vertex: adds what it emits, aims shadow rays, and samples the way on.
#ifndef PATH_SHADE
#define PATH_SHADE
#include "path/sources.glsl"

// Whether the camera sees the sky, and not the clear colour.
layout(constant_id = 180) const bool SHOWS_SKY = false;

// Russian roulette spares a path's first bounces, and then keeps it as bright as this.
const uint SURE_BOUNCES = 2;
const float ROULETTE_LEVEL = 0.5;

// Under this roughness, what a mirror or glass shows guides the denoiser in place of its own surface.
const float SHARP = 0.1;

void reach_sky(Path path) {
    vec3 direction = view.view_from_world * path.direction, in_sky = indirect.sky_from_view * direction;
    if (is_direct_view(path)) {
        // Through a pane, a clear colour is lost.
        vec3 sky = SHOWS_SKY ? sky_toward(direction, wave.to_sun, wave.sun_illuminance) : vec3(0.0);
        if (!FOR_BAKE && wave.step == 0) {
            path_sums[sum_place(path.slot, SUM_SEEN)] = vec4(sky, float(SHOWS_SKY));
            return;
        }
        credit_found(
            path, SHOWS_SKY && HAS_SKY ? sky_light(in_sky) * (indirect.sky_scale / indirect.ambient_scale) : sky);
    } else if (HAS_SKY) {
        float share = AIMS_AT_SKY && path.pdf > 0.0 ? 1.0 - source_weight(sky_pdf(in_sky), path.pdf) : 1.0;
        credit_found(path, sky_light(in_sky) * share);
    }
    leave_guides(path, vec3(1.0), -path.direction);
}

void add_emission(Path path, Vertex it, uvec4 found) {
    if (!FOR_BAKE && wave.step == 0) {
        path_sums[sum_place(path.slot, SUM_SEEN)] = vec4(it.emission, 1.0);
        path_sums[sum_place(path.slot, SUM_ALBEDO)].a = -it.surface.position.z;
        return;
    }
    // A glow that lights nothing, such as a bulb's round its light, is still seen in mirrors.
    float share = FOR_BAKE ? 0.0 : float(path.pdf == 0.0 || path.pdf > MIRROR_PDF);
    if (SAMPLED_TRIANGLES && !MEDIUM && it.is_source) {
        float pdf = path.pdf > 0.0 ? pdf_of_hit(path.slot, found, it.surface.position) : 0.0;
        // A bake finds what comes straight to its points in another run.
        share = FOR_BAKE && path.bounce == 1 ? 0.0 : pdf > 0.0 ? 1.0 - source_weight(pdf, path.pdf) : 1.0;
    }
    credit_found(path, it.emission * share);
}

void go_on(Path path, Vertex it, float luck) {
    vec3 direction = sample_bsdf(it.bsdf, it.lobes, even_random(path.slot, FOR_BSDF));
    float pdf = bsdf_pdf(it.bsdf, it.lobes, direction);
    if (direction == vec3(0.0) || !(pdf > 0.0)) {
        return;
    }
    path.throughput *= reflect_light(it.bsdf, direction, vec3(1.0 / pdf)).radiance;
    bool is_through = goes_through(it, direction), passes_glass = is_through && it.lobes.through > 0.0;
    if (passes_glass && it.is_pane) {
        path.flags |= PASSED_PANE;
    } else {
        path.pdf = pdf;
        if (SAMPLED_TRIANGLES) {
            note_turn(path.slot, shading_point_at(it.surface, it.bsdf, true));
        }
        path.flags &= ~(FROM_CAMERA | PASSED_PANE);
    }
    path.bounce += uint(!passes_glass);
    float survival = path.bounce > SURE_BOUNCES ? min(largest(path.throughput) / ROULETTE_LEVEL, 1.0) : 1.0;
    if (!(luck < survival && largest(path.throughput) > 0.0)) {
        return;
    }
    path.throughput /= survival;
    path.origin = world_direction(leaving_point(it, direction));
    // Where a smooth normal leans from its triangle, some of its lobe is on the wrong side of that.
    bool is_astray = !MEDIUM && (dot(direction, it.face) < 0.0) != is_through;
    path.direction = world_direction(is_astray ? reflect(direction, it.face) : direction);
    if (AT_POINTS) {
        bake_paths[path.slot].first_direction = path.direction;
    }
    store_path(join_next_queue(0), path);
}

void main() {
    Path path;
    if (!find_path(path)) {
        return;
    }
    uvec4 found = AT_POINTS ? uvec4(0) : READ_TEXEL(path_hits, gl_GlobalInvocationID.x);
    if ((found.x == IN_FOG) != MEDIUM) {
        return;
    }
    if (found.x == NONE) {
        reach_sky(path);
        return;
    }
    Vertex it = vertex_of(path, found);
    path.throughput *= it.kept;
    if (!AT_POINTS) {
        add_emission(path, it, found);
    }
    bool is_unlit = it.surface.material_class == CLASS_UNLIT, is_last = path.bounce > wave.bounces;
    if (MEDIUM || is_unlit || is_last || it.bsdf.roughness >= SHARP || it.lobes.spread + it.lobes.behind > 0.25) {
        vec3 albedo = it.bsdf.scattered + it.bsdf.reflectance + it.bsdf.transmitted + it.bsdf.translucent;
        leave_guides(path, MEDIUM ? vec3(1.0) : albedo, world_direction(it.surface.normal));
    }
    vec2 choices = even_random(path.slot, FOR_CHOICES);
    if (is_last && it.is_pane) {
        // The last surface's shadow rays go through a pane, so its path must too.
        it.lobes = Lobes(0.0, 0.0, 0.0, 0.0, 0.0, 1.0);
        it.bsdf.translucent = vec3(0.0);
    } else if (is_last || is_unlit) {
        return;
    }

    // A bake has one run for the lights at its points, and one for the sky there and all that has bounced.
    bool takes_lights = !is_last && (!AT_POINTS || wave.strategy == BY_SOURCES);
    bool takes_rest = !AT_POINTS || wave.strategy != BY_SOURCES;
    if (DIRECTIONAL && takes_lights) {
        light_from_suns(path, it);
    }
    if (AIMS_AT_SKY && takes_rest && !is_last) {
        light_from_sky(path, it);
    }
    if (takes_rest) {
        go_on(path, it, choices.y);
    }
    // Last, when the least is left to keep in registers.
    if (SAMPLED && takes_lights) {
        light_from_bvh(path, it, choices.x);
    }
}

#endif
