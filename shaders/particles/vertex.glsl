// Puts a vertex of an emitter's mesh on a particle. Each instance of the draw is one particle.
#ifndef PARTICLES_VERTEX
#define PARTICLES_VERTEX
#include "lib/transforms.glsl"
#include "lib/view.glsl"
#include "particles/motion.glsl"

// 0 for a draw that is not of particles.
layout(constant_id = 158) const uint FORM = 0;

layout(scalar) readonly buffer ParticleBlock { Particle particles[]; };
layout(scalar) readonly buffer ParticleOrder { uvec2 particle_order[]; };
layout(scalar) uniform EmitterPlace { uint emitter_place; };

// The instance's place in its draw set.
#define PLACE_IN_SET (FORM != 0 ? emitter_place : uint(gl_InstanceIndex))

mat3 turned_about(vec3 axis, float angle) {
    return mat3(cos(angle)) + mat3(0.0, axis.z, -axis.y, -axis.z, 0.0, axis.x, axis.y, -axis.x, 0.0) * sin(angle)
        + outerProduct(axis, axis) * (1.0 - cos(angle));
}

// As it was some seconds ago.
void place_on_particle(inout Vertex vertex, float ago) {
    Particle particle = particles[particle_order[gl_InstanceIndex].y];
    float along = FORM == FORM_TRAIL ? vertex.position.y : 0.0;
    float age = max(particle.age - ago - along * emission.trail, 0.0);
    vec3 center = particle.position
        + (age == particle.age
               ? vec3(0.0)
               : travelled(particle.first_velocity, age) - travelled(particle.first_velocity, particle.age));
    // One that spins starts at any angle.
    float angle = emission.spin * (2.0 * next_random(particle.luck) - 1.0) * age;
    angle += emission.spin > 0.0 ? 2.0 * PI * next_random(particle.luck) : 0.0;
    mat3 axes = transpose(view.view_from_world);
    if (FORM == FORM_TRAIL) {
        vec3 to_eye = world_direction(toward_eye(view.view_from_world * (emission.position - view.eye + center)));
        axes[0] = unit_or_zero(cross(to_eye, velocity_at(particle.first_velocity, age)));
        axes = mat3(axes[0], vec3(0.0), to_eye);
    } else {
        axes = FORM == FORM_MESH ? turned_about(random_direction(particle.luck, vec3(0.0, 1.0, 0.0), -1.0), angle)
                                 : axes * turned_about(vec3(0.0, 0.0, 1.0), angle);
    }
    vertex.position = center
        + axes * vertex.position * (mix(emission.size.x, emission.size.y, particle.aged) * (1.0 - along));
    vertex.normal = axes * vertex.normal;
    vertex.tangent.xyz = axes * vertex.tangent.xyz;
    vertex.color *= color_of(particle);
}

#endif
