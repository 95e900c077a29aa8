#version 460
// Fills the G-buffer from the primary rays' hits, as geometry/gbuffer.frag does from fragments.
#include "ray/hit_surface.glsl"
#include "bake/instance.glsl"
#include "geometry/primary_hit.glsl"
#include "lib/srgb.glsl"
#include "material/class_parameters.glsl"
#include "material/pixel.glsl"

uniform sampler2D depth;

layout(rg16) writeonly uniform image2D gbuffer_normal;
layout(rgba8) writeonly uniform image2D gbuffer_base_color;
layout(r32ui) writeonly uniform uimage2D gbuffer_material;
layout(rg32ui) writeonly uniform uimage2D gbuffer_parameters;
layout(rg32ui) writeonly uniform uimage2D gbuffer_baked;
layout(rgba16f) writeonly uniform image2D color;

// The steps from a hit to where the next pixels' rays meet its plane (Igehy, "Tracing ray differentials", 1999).
mat2x3 ray_differentials(Ray ray, Hit hit, float depth) {
    vec3 face = front_normal(hit);
    vec2 pitch = view.ray_scale * ray_spread(depth);
    mat2x3 beside = mat2x3(world_direction(vec3(pitch.x, 0.0, 0.0)), world_direction(vec3(0.0, pitch.y, 0.0)));
    float cosine = dot(face, ray.direction);
    return beside - outerProduct(ray.direction, face * beside / (abs(cosine) < 1e-4 ? 1e-4 : cosine));
}

// How the unit normal turns over a step.
vec3 normal_change(Hit hit, vec3 step) {
    mat3 to_world = normal_matrix(unscaled(mat3(instances[hit.instance].world_from_mesh)));
    vec3 here = interpolate(vertices_of(hit), hit.barycentrics, vec4(0.0)).normal;
    vec3 change = interpolate(vertices_of(hit), barycentric_step(hit, step), vec4(0.0)).normal;
    return unit_or_zero(to_world * (here + change)) - unit_or_zero(to_world * here);
}

void read_baked_at(inout Surface surface, Hit hit, mat2x3 steps) {
    BakedInstance baked = baked_instances[hit.instance];
    uvec3 vertices = vertices_of(hit);
    mat3x2 places;
    for (uint corner = 0; corner < 3; ++corner) {
        vec4 sides = baked_place_of(baked, vertices[corner], mesh_vertices[vertices[corner]].uvs);
        places[corner] = material_point.is_front ? sides.xy : sides.zw;
    }
    read_baked(
        surface, baked_source_of(baked), places * hit.barycentrics,
        places * mat2x3(barycentric_step(hit, steps[0]), barycentric_step(hit, steps[1])));
}

void main() {
    ivec2 pixel;
    if (!find_view_pixel(pixel)) {
        return;
    }
    float raw = texelFetch(depth, pixel, 0).x;
    Hit hit = Hit(0.0, NONE, 0, vec3(0.0));
    if (!find_primary_hit(pixel, raw, hit.instance, hit.triangle, hit.barycentrics)) {
        imageStore(gbuffer_material, pixel, uvec4(0));
        return;
    }
    vec3 position = view_position(vec2(pixel) + 0.5, linear_depth(raw));
    Ray ray = Ray(world_direction(position), world_direction(-toward_eye(position)), 0.0, vec3(0.0));
    mat2x3 steps = ray_differentials(ray, hit, -position.z);
    Surface surface = evaluate_surface(point_of_hit(ray, hit, steps * view.upscaling));

    bool has_lightmap = BAKED ? (baked_instances[hit.instance].flags & BAKED_LIGHTMAP) != 0 : false;
    vec3 emission = EMISSION && shows_emission(has_lightmap) ? emitted_nits() * view.pre_exposure : vec3(0.0);
    add_decals(surface, emission, pixel);
    if (BAKED) {
        read_baked_at(surface, hit, steps);
        imageStore(gbuffer_baked, pixel, encode_baked(surface).xyxy);
    }
    if (HAS(SPECULAR_ANTIALIASING)) {
        filter_roughness(surface, normal_change(hit, steps[0]), normal_change(hit, steps[1]));
    }
    imageStore(gbuffer_normal, pixel, encode_normal(surface.normal).xyxy);
    imageStore(gbuffer_base_color, pixel, vec4(srgb_from_linear(surface.base_color), surface.occlusion));
    imageStore(
        gbuffer_material, pixel,
        uvec4(encode_material(surface.roughness, surface.metallic, surface.material_class, surface.light_layers)));
    if (ANY_PARAMETERS) {
        imageStore(gbuffer_parameters, pixel, encode_parameters(surface).xyxy);
    }
    if (EMISSION) {
        imageStore(color, pixel, vec4(stored_emission(surface, emission), 1.0));
    }
}
