// Rectangle and tube lights, by linearly transformed cosines (Heitz, Dupuy, Hill and Neubelt, 2016).
//
// The share of a cosine lobe that a polygon covers has a closed form. A matrix from a table turns GGX into a cosine
// lobe, so the same formula on the transformed polygon gives the highlight. A tube is the rectangle of its silhouette.
#ifndef LIB_AREA_LIGHTS
#define LIB_AREA_LIGHTS
#include "lib/bsdf.glsl"
#include "lib/tables.glsl"
#include "lib/volume.glsl"

uniform sampler2D ltc_table;

// Adds an edge's term of the vector whose z is the polygon's form factor, times 2 pi.
void add_edge(inout vec3 sum, vec3 from, vec3 to) {
    // Crossing with the edge itself keeps precision when it is short and far away.
    vec3 normal = cross(from, to - from);
    float sine = length(normal);
    sum += sine > 1e-30 ? normal * (atan(sine, dot(from, to)) / sine) : vec3(0.0);
}

// Adds the part of an edge that is above the horizon, and notes where it sets or rises.
void add_clipped_edge(inout vec3 sum, inout vec3 setting, inout vec3 rising, vec3 from, vec3 to) {
    bool crosses = (from.z > 0.0) != (to.z > 0.0);
    vec3 crossing = crosses ? mix(from, to, from.z / (from.z - to.z)) : vec3(0.0);
    setting = crosses && from.z > 0.0 ? crossing : setting;
    rising = crosses && to.z > 0.0 ? crossing : rising;
    add_edge(sum, from.z > 0.0 ? from : crossing, to.z > 0.0 ? to : crossing);
}

// For the parallelogram center +- right +- up: a vector toward its middle, whose z is its share of a cosine lobe on +Z.
vec3 form_factor(vec3 center, vec3 right, vec3 up) {
    vec3 sum = vec3(0.0), setting = vec3(0.0), rising = vec3(0.0);
    add_clipped_edge(sum, setting, rising, center - right - up, center + right - up);
    add_clipped_edge(sum, setting, rising, center + right - up, center + right + up);
    add_clipped_edge(sum, setting, rising, center + right + up, center - right + up);
    add_clipped_edge(sum, setting, rising, center - right + up, center - right - up);
    add_edge(sum, setting, rising);
    return sum * ((sum.z < 0.0 ? -0.5 : 0.5) / PI);
}

// A surface's frame, with X toward the eye, and its entry in the LTC table.
struct AreaFrame {
    mat3 axes;
    vec4 to_cosine;
};

AreaFrame prepare_area_frame(Bsdf bsdf) {
    vec3 tangent = bsdf.to_eye - bsdf.normal * dot(bsdf.normal, bsdf.to_eye);
    vec3 spare = cross(bsdf.normal, abs(bsdf.normal.x) < 0.7 ? vec3(1.0, 0.0, 0.0) : vec3(0.0, 1.0, 0.0));
    tangent = normalize(dot(tangent, tangent) > 1e-8 ? tangent : spare);
    return AreaFrame(mat3(tangent, cross(bsdf.normal, tangent), bsdf.normal), textureLod(ltc_table, table_uv(bsdf.roughness, bsdf.n_dot_v), 0.0));
}

vec3 to_cosine_space(vec4 m, vec3 v) {
    return vec3(m.x * v.x + m.z * v.z, v.y, m.y * v.x + m.w * v.z);
}

// The radiance reflected for each nit of the light, before its range and shadow.
vec3 area_response(Bsdf bsdf, AreaFrame frame, Light light, LightDetail detail, vec3 position) {
    vec3 local = local_position(light, detail, position), up = detail.axes[1] * detail.half_size.y;
    vec3 center = light.position - position;
    if (detail.shape == SHAPE_TUBE) {
        // The rectangle lies at the mean depth of the side that is seen, and spans the same angle.
        float nearness = min(detail.radius * inversesqrt(max(dot(local.yz, local.yz), 1e-30)), 0.99);
        float advance = nearness * mix(PI / 4.0, 1.0, nearness);
        center += detail.axes * vec3(0.0, local.yz) * advance;
        float clearance = max(dot(local.yz, local.yz) - detail.radius * detail.radius, 1e-4 * detail.radius * detail.radius);
        up = detail.axes * vec3(0.0, local.z, -local.y) * (detail.radius * inversesqrt(clearance) * (1.0 - advance));
    } else if (local.z <= 0.0) {
        return vec3(0.0);
    }
    center = center * frame.axes;
    vec3 right = detail.axes[0] * detail.half_size.x * frame.axes;
    up = up * frame.axes;
    vec3 spread = form_factor(center, right, up);
    vec4 m = frame.to_cosine;
    float highlight = form_factor(to_cosine_space(m, center), to_cosine_space(m, right), to_cosine_space(m, up)).z;

    // What the surface's coat lets through to the diffuse base is taken at the light's middle.
    float v_dot_l = dot(bsdf.to_eye * frame.axes, spread) * inversesqrt(max(dot(spread, spread), 1e-30));
    float passed = (1.0 - DIELECTRIC_F0) * (1.0 - fifth_power(1.0 - sqrt(max(0.5 + 0.5 * v_dot_l, 0.0))));
    // The fitted lobe dips below the horizon, where the true one is nothing.
    highlight = spread.z > 0.0 ? highlight : 0.0;
    return bsdf.diffuse * (PI * spread.z * (bsdf.is_blinn_phong ? 1.0 : passed)) + bsdf.reflectance * bsdf.gain * highlight;
}

#endif
