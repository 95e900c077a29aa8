#version 460
// Turns the lights in a host's buffer into records that follow the scene's. One that makes no sense is dark.
#include "lib/shared.glsl"

layout(local_size_x = 64) in;
layout(push_constant) uniform Push { uint first_slot; uint first_spot; uint end_slot; };

// As `HostLight` has them: position and range, colour and inner cosine, direction and outer cosine.
layout(scalar) readonly buffer Lent { vec4 lent[][3]; };
layout(scalar) writeonly buffer SceneLights { Light scene_lights[]; };

// By its bits, since a compiler may assume that there are no NaNs.
bool is_sane(vec4 values) {
    return all(lessThan(floatBitsToUint(values) & 0x7fffffffu, uvec4(floatBitsToUint(1e30))));
}

void main() {
    uint place = gl_GlobalInvocationID.x, slot = first_slot + place;
    if (slot >= end_slot) {
        return;
    }
    bool is_spot = slot >= first_spot;
    vec4 sphere = lent[place][0], color = vec4(lent[place][1].rgb, is_spot ? lent[place][1].a : 1.0);
    vec4 cone = is_spot ? lent[place][2] : vec4(0.0, 0.0, -1.0, -1.0);
    float cos_outer = is_spot ? clamp(cone.w, 0.0, 1.0) : -1.0;
    Light light = Light(vec3(0.0), 1e24, vec3(0.0), 0.0, vec3(0.0, 0.0, -1.0), is_spot ? 1.0 : -1.0, NONE);
    if (is_sane(sphere) && is_sane(color) && is_sane(cone) && sphere.w >= 0.0 && dot(cone.xyz, cone.xyz) > 1e-20) {
        float inverse_range_squared = sphere.w > 0.0 ? 1.0 / max(sphere.w * sphere.w, 1e-24) : 0.0;
        float cone_scale = is_spot ? 1.0 / max(color.a - cos_outer, 0.001) : 0.0;
        light = Light(
            sphere.xyz, inverse_range_squared, max(color.rgb, 0.0), cone_scale, normalize(cone.xyz), cos_outer, NONE);
    }
    scene_lights[slot] = light;
}
