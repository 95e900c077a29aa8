#version 460
// Traces each path's shadow ray, and adds what arrives.
#include "bake/path.glsl"
#include "lib/tracer.glsl"

void main() {
    if (!is_going() || PATH.light == vec3(0.0)) {
        return;
    }
    RayProgress progress = RayProgress(uvec2(0), vec3(1.0));
    // A ray that a driver cuts short counts as blocked, so that nothing leaks.
    if (PATH.strength > 0.0 && !trace(ShadowRay(PATH.origin, PATH.direction, PATH.reach, PATH.normal), progress)) {
        progress.passed = vec3(0.0);
    }
    SUM.unshadowed += PATH.light.r + PATH.light.g + PATH.light.b;
    credit(PATH.light * mix(vec3(1.0), progress.passed, PATH.strength), round.bounce == 0 ? PATH.direction : PATH.first_direction);
}
