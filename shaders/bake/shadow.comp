#version 460
// Traces each path's shadow ray, and adds what arrives.
#include "bake/path.glsl"
#include "ray/trace.glsl"

void main() {
    if (!is_going() || PATH.light == vec3(0.0)) {
        return;
    }
    Ray ray = Ray(PATH.origin, PATH.direction, PATH.t_max, PATH.normal);
    vec3 transmittance = PATH.strength > 0.0 ? trace_visibility(ray) : vec3(1.0);
    SUM.unshadowed += PATH.light.r + PATH.light.g + PATH.light.b;
    credit(
        PATH.light * mix(vec3(1.0), transmittance, PATH.strength),
        round.bounce == 0 ? PATH.direction : PATH.first_direction);
}
