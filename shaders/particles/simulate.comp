#version 460
// Emits the particle that has each place of the ring, from its number and the seed alone, and moves it on to its age.
#include "particles/motion.glsl"

layout(local_size_x = 64) in;

layout(scalar) writeonly buffer Particles { Particle particles[]; };
layout(scalar) writeonly buffer SceneLights { Light scene_lights[]; };

void main() {
    uint place = gl_GlobalInvocationID.x;
    if (place >= emission.capacity) {
        return;
    }
    uint older = (emission.newest_place + emission.capacity - place) % emission.capacity;
    uint luck = scramble(emission.newest - older) ^ scramble(~emission.seed);
    float age = emission.newest_age + float(older) * emission.interval;
    float life = mix(emission.life.x, emission.life.y, next_random(luck));
    vec3 origin = random_direction(luck, emission.direction, -1.0);
    origin *= emission.radius * pow(next_random(luck), 1.0 / 3.0);
    vec3 velocity = random_direction(luck, emission.direction, emission.cos_spread);
    velocity *= mix(emission.speed.x, emission.speed.y, next_random(luck));

    bool is_alive = older < emission.born && age < life;
    Particle particle = Particle(
        origin + travelled(velocity, age), is_alive ? age : -1.0, velocity, min(age / life, 1.0), luck);
    particles[place] = particle;
    if (emission.first_light != NONE) {
        vec4 color = color_of(particle) * float(is_alive);
        float inverse_range_squared = is_alive ? 1.0 / (emission.light_range * emission.light_range) : 1e24;
        vec3 position = emission.position + particle.position;
        scene_lights[emission.first_light + place] = Light(
            position, inverse_range_squared, emission.light_color * color.rgb * color.a, 0.0, vec3(0.0, 0.0, -1.0),
            -1.0, NONE);
    }
}
