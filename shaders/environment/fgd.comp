#version 460
// Integrals over all directions: GGX's, as A and B such that its reflectance is f0 A + f90 B, the sheen lobe's, and
// that of Disney's diffuse.
#include "environment/ggx_sampling.glsl"
#include "material/lobes.glsl"

layout(local_size_x = 8, local_size_y = 8) in;

layout(rgba16f) writeonly uniform image2D table;

const uint SAMPLES = 512;

float sheen_albedo(float roughness, vec3 to_eye) {
    float alpha = roughness * roughness, lambda_view = sheen_lambda(to_eye.z, alpha), sum = 0.0;
    for (uint i = 0; i < SAMPLES; ++i) {
        // Squaring crowds the samples toward the horizon, where the lobe is. Half a turn is enough, by symmetry.
        vec2 point = sample_point(i, SAMPLES);
        float height = point.x * point.x, around = PI * point.y;
        vec3 to_light = vec3(vec2(cos(around), sin(around)) * sqrt(1.0 - height * height), height);
        sum += sheen_lobe(alpha, normalize(to_light + to_eye).z, height, to_eye.z, lambda_view) * point.x;
    }
    return sum * 4.0 * PI / float(SAMPLES);
}

float disney_albedo(float roughness, vec3 to_eye) {
    float sum = 0.0;
    for (uint i = 0; i < SAMPLES; ++i) {
        vec2 point = sample_point(i, SAMPLES);
        vec3 to_light = vec3(vec2(cos(PI * point.y), sin(PI * point.y)) * sqrt(point.x), sqrt(1.0 - point.x));
        sum += disney_diffuse(roughness, to_light.z, to_eye.z, 0.5 * length(to_light + to_eye));
    }
    return min(sum / float(SAMPLES), 1.0);
}

void main() {
    vec2 place = vec2(gl_GlobalInvocationID.xy) / float(TABLE_SIZE - 1);
    float alpha = max(place.x * place.x, 1e-3), a2 = alpha * alpha, n_dot_v = max(1.0 - place.y * place.y, 1e-3);
    vec3 to_eye = vec3(sqrt(1.0 - n_dot_v * n_dot_v), 0.0, n_dot_v);
    float smith_view = sqrt(a2 + (1.0 - a2) * n_dot_v * n_dot_v);
    vec2 sum = vec2(0.0);
    for (uint i = 0; i < SAMPLES; ++i) {
        vec3 halfway = visible_normal(to_eye, vec2(alpha), sample_point(i, SAMPLES));
        float n_dot_l = max(reflect(-to_eye, halfway).z, 0.0);
        float w = pow(clamp(1.0 - dot(to_eye, halfway), 1e-9, 1.0), 5.0);
        // Of the lobe over the sampling density, only G2 / G1 is left.
        float unshadowed = n_dot_l * (n_dot_v + smith_view)
            / (n_dot_v * sqrt(a2 + (1.0 - a2) * n_dot_l * n_dot_l) + n_dot_l * smith_view);
        sum += vec2(1.0 - w, w) * unshadowed;
    }
    imageStore(
        table, ivec2(gl_GlobalInvocationID.xy),
        vec4(
            sum / float(SAMPLES), sheen_albedo(max(place.x, MIN_SHEEN_ROUGHNESS), to_eye),
            disney_albedo(place.x, to_eye)));
}
