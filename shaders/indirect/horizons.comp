#version 460
// Ground-truth ambient occlusion (Jimenez, Wu, Pesce and Jarabo, 2016). In a few planes through each pixel's ray, it
// finds the highest surface on either side, and integrates the cosine lobe between those horizons in closed form.
// Planes and steps are staggered over 4 x 4 samples, which the blur then averages.
#include "indirect/occlusion.glsl"

layout(push_constant) uniform Push { float radius; };

const uint PLANES = 2, STEPS = 5;

// The cosine from the eye's direction to the highest surface one way along the screen, or `lowest` if there is none.
float find_horizon(ivec2 pixel, vec3 position, vec3 normal, vec2 reach, float stagger, float lowest) {
    vec3 to_eye = toward_eye(position);
    float highest = lowest;
    for (uint step = 0; step < STEPS; ++step) {
        float along = (float(step) + stagger) / float(STEPS);
        ivec2 other = pixel + ivec2(round(reach * along * along + normalize(reach)));
        vec3 offset = position_at(other, raw_depth(other)) - position;
        float range = max(length(offset), 1e-20), weight = 1.0 - smoothstep(0.7, 1.0, range / radius);
        // A pixel's centre is a little off the plane, which would make a flat surface shade itself.
        bool counts = dot(offset, normal) > 0.06 * range && all(lessThan(uvec2(other), view.size));
        highest = counts ? max(highest, mix(lowest, dot(offset, to_eye) / range, weight)) : highest;
    }
    return highest;
}

float arc(float horizon, float tilt) {
    return cos(tilt) + 2.0 * horizon * sin(tilt) - cos(2.0 * horizon - tilt);
}

float visible_share(ivec2 pixel, float raw) {
    vec3 position = position_at(pixel, raw), normal = normal_at(pixel, raw), to_eye = toward_eye(position);
    float reach = min(
        radius / (view.ray_scale.x * ray_spread(-position.z)), 0.3 * float(max(view.size.x, view.size.y)));
    uint order = (gl_GlobalInvocationID.x & 3) + 4 * (gl_GlobalInvocationID.y & 3);
    float turn = (float(order) + 0.5) / 16.0, stagger = (float(bitfieldReverse(order) >> 28) + 0.5) / 16.0;
    float seen = 0.0, whole = 0.0;
    for (uint plane = 0; plane < PLANES; ++plane) {
        float angle = (float(plane) + turn) * PI / float(PLANES);
        vec2 across = vec2(cos(angle), sin(angle));
        vec3 side = vec3(across.x, -across.y, 0.0);
        side = normalize(side - to_eye * dot(side, to_eye));
        vec2 projected = vec2(dot(normal, side), max(dot(normal, to_eye), 1e-4));
        float tilt = atan(projected.x, projected.y);
        float ahead = acos(
            min(find_horizon(pixel, position, normal, across * max(reach, 1.0), stagger, -sin(tilt)), 1.0));
        float behind = -acos(
            min(find_horizon(pixel, position, normal, -across * max(reach, 1.0), stagger, sin(tilt)), 1.0));
        seen += length(projected) * (arc(ahead, tilt) + arc(behind, tilt));
        whole += length(projected) * 4.0 * (cos(tilt) + tilt * sin(tilt));
    }
    // Dividing by what an open surface would give cancels the unevenness of the planes.
    return clamp(seen / whole, 0.0, 1.0);
}

void main() {
    ivec2 place = ivec2(gl_GlobalInvocationID.xy), pixel = place * STRIDE;
    if (all(lessThan(pixel, view.size))) {
        float raw = raw_depth(pixel);
        imageStore(result, place, vec4(pack_sample(linear_depth(raw), raw > 0.0 ? visible_share(pixel, raw) : 1.0)));
    }
}
