#version 460
// Takes each path on to the next surface, or to the sky.
#include "bake/path.glsl"
#include "lighting/indirect.glsl"
#include "bake/follow.glsl"

// The sky is blurred by this roughness, which leaves small bright parts of it with less variance.
const float SKY_BLUR = 0.2;

vec3 cosine_direction(vec3 normal, vec3 face, vec2 random) {
    vec3 right = square_to(normal, vec3(0.0));
    vec3 aside = right * cos(2.0 * PI * random.y) + cross(normal, right) * sin(2.0 * PI * random.y);
    vec3 direction = aside * sqrt(random.x) + normal * sqrt(1.0 - random.x);
    // Where a smooth normal leans from its triangle, some of its lobe would go under that.
    return dot(direction, face) < 0.0 ? reflect(direction, face) : direction;
}

void main() {
    if (!is_going()) {
        return;
    }
    Ray ray = Ray(
        PATH.position, cosine_direction(PATH.normal, PATH.face, spread_point(seed_for(3), sample_number()).xy), 1e30,
        PATH.normal);
    if (round.bounce == 0) {
        PATH.first_direction = ray.direction;
    }
    blend_seed = scramble(seed_for(4) + sample_number()) | 1u;
    Landing met = follow(ray);
    vec3 throughput = PATH.throughput * met.throughput;
    if (met.is_sky) {
        if (SKY_LIGHT) {
            vec3 sky = sample_environment(
                sky_maps, indirect.map_size, 0, indirect.sky_from_view * ray.direction, SKY_BLUR);
            credit(throughput * sky * indirect.ambient_scale, PATH.first_direction);
        }
        PATH.throughput = vec3(0.0);
        return;
    }
    vec3 span = met.position - ray.origin;
    PATH.pdf = max(dot(ray.direction, ray.normal), 0.0) * -dot(ray.direction, met.normal)
        / max(PI * dot(span, span), 1e-30);
    PATH.position = met.position;
    PATH.normal = PATH.face = met.normal;
    PATH.layers = met.layers;
    PATH.throughput = throughput;
}
