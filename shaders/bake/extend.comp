#version 460
// Takes each path on to the next surface, or to the sky. Every surface is taken as matte, in its base colour.
#define FINDS_HITS
#include "bake/path.glsl"
#include "lib/indirect.glsl"
#include "lib/instances.glsl"
#include "lib/tracer.glsl"

// The sky is blurred by this roughness, which leaves small bright parts of it less to chance.
const float SKY_BLUR = 0.2;

vec3 cosine_direction(vec3 normal, vec3 face, vec2 random) {
    vec3 right = square_to(normal, vec3(0.0)), aside = right * cos(2.0 * PI * random.y) + cross(normal, right) * sin(2.0 * PI * random.y);
    vec3 direction = aside * sqrt(random.x) + normal * sqrt(1.0 - random.x);
    // Where a smooth normal leans from its triangle, some of its lobe would go under that.
    return dot(direction, face) < 0.0 ? reflect(direction, face) : direction;
}

vec3 hit_albedo() {
    uint slot = nearest_hit.caster, look = instances[slot].material;
    vec4 color, uvs = blend_vertices(triangle_vertices(nearest_hit.label, casters[slot].first_index, casters[slot].first_vertex), nearest_hit.weights, color);
    uvs.xy = uvs.xy * casters[slot].tiling.xy + casters[slot].tiling.zw;
    return (color * casters[slot].color * sample_look(look, LOOK_BASE_COLOR, uvs)).rgb * caster_looks[look].bounces;
}

void main() {
    if (!is_going()) {
        return;
    }
    ShadowRay ray = ShadowRay(PATH.position, cosine_direction(PATH.normal, PATH.face, spread_point(seed_for(3), sample_number()).xy), 1e30, PATH.normal);
    if (round.bounce == 0) {
        PATH.first_direction = ray.direction;
    }
    RayProgress tint = RayProgress(uvec2(0), vec3(find_hit(ray)));
    if (GLASS_CASTERS) {
        trace(ShadowRay(ray.origin, ray.direction, nearest_hit.distance * 0.999, ray.normal), tint);
    }
    vec3 throughput = PATH.throughput * tint.passed;
    if (nearest_hit.caster == NONE) {
        if (SKY_LIGHT) {
            vec3 sky = sample_environment(sky_maps, indirect.map_size, 0, indirect.sky_from_view * ray.direction, SKY_BLUR);
            credit(throughput * sky * indirect.ambient_scale, PATH.first_direction);
        }
        PATH.throughput = vec3(0.0);
        return;
    }
    vec3 normal = hit_normal(ray), position = ray.origin + ray.direction * nearest_hit.distance;
    // It steps back along the ray as well, so that in a corner it does not land behind the other wall.
    float lift = (length(ray.origin) + nearest_hit.distance) * 4e-6 + largest(abs(view.eye)) * 5e-7;
    PATH.position = position + normal * lift - ray.direction * min(2.0 * lift, 0.5 * nearest_hit.distance);
    PATH.normal = PATH.face = normal;
    PATH.layers = instances[nearest_hit.caster].layers & 255u;
    PATH.throughput = throughput * hit_albedo();
}
