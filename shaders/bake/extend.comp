#version 460
// Takes each path on to the next surface, or to the sky. Every surface is taken as Lambertian, in its base colour.
#include "bake/path.glsl"
#include "lighting/indirect.glsl"
#include "ray/hit_surface.glsl"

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
    bool is_finished;
    Hit hit = trace_closest(ray, RAY_CASTERS, is_finished);
    vec3 throughput = is_finished ? PATH.throughput : vec3(0.0);
    if (ANY_GLASS) {
        throughput *= trace_visibility(Ray(ray.origin, ray.direction, hit.t * 0.999, ray.normal));
    }
    if (hit.instance == NONE) {
        if (SKY_LIGHT) {
            vec3 sky = sample_environment(
                sky_maps, indirect.map_size, 0, indirect.sky_from_view * ray.direction, SKY_BLUR);
            credit(throughput * sky * indirect.ambient_scale, PATH.first_direction);
        }
        PATH.throughput = vec3(0.0);
        return;
    }
    vec3 normal = geometric_normal(ray, hit), position = ray.origin + ray.direction * hit.t;
    // It steps back along the ray as well, so that in a corner it does not land behind the other wall.
    float lift = (length(ray.origin) + hit.t) * 4e-6 + largest(abs(view.eye)) * 5e-7;
    PATH.position = position + normal * lift - ray.direction * min(2.0 * lift, 0.5 * hit.t);
    PATH.normal = PATH.face = normal;
    vec3 emission;
    Surface surface = hit_surface(ray, hit, 0.0, emission);
    PATH.layers = surface.light_layers;
    PATH.throughput = surface.material_class == CLASS_UNLIT ? vec3(0.0) : throughput * surface.base_color;
}
