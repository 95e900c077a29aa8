// How a particle moves: under a steady acceleration, and drag in proportion to its velocity. This is exact for any
// step.
#ifndef PARTICLES_MOTION
#define PARTICLES_MOTION
#include "lib/random.glsl"
#include "lib/shared.glsl"

layout(scalar) uniform EmissionBlock { Emission emission; };

// From its birth.
vec3 travelled(vec3 first_velocity, float age) {
    // (1 - exp(-x)) / x and (x - 1 + exp(-x)) / x^2, by their series where those would cancel.
    float x = emission.drag * age, falling = x < 0.1 ? 0.5 - x * (1.0 / 6.0 - x / 24.0) : (x - 1.0 + exp(-x)) / (x * x);
    float coasting = x < 0.1 ? 1.0 - x * falling : (1.0 - exp(-x)) / x;
    return (first_velocity * coasting + emission.acceleration * (age * falling)) * age;
}

vec3 velocity_at(vec3 first_velocity, float age) {
    return first_velocity + emission.acceleration * age - emission.drag * travelled(first_velocity, age);
}

vec4 color_of(Particle particle) {
    return mix(emission.first_color, emission.last_color, particle.aged);
}

float next_random(inout uint luck) {
    return unit_float(luck = scramble(luck + 0x9e3779b9u));
}

// Evenly over the directions whose cosine to a unit axis is at least this.
vec3 random_direction(inout uint luck, vec3 axis, float least_cosine) {
    float cosine = mix(least_cosine, 1.0, next_random(luck)), around = 6.2831853 * next_random(luck);
    vec3 right = normalize(cross(axis, abs(axis.x) < 0.7 ? vec3(1, 0, 0) : vec3(0, 1, 0)));
    return axis * cosine
        + (right * cos(around) + cross(axis, right) * sin(around))
        * (least_cosine < 1.0 ? sqrt(max(1.0 - cosine * cosine, 0.0)) : 0.0);
}

#endif
