// Rectangle and tube lights, by linearly transformed cosines (Heitz, Dupuy, Hill and Neubelt, 2016).
//
// The share of a cosine lobe that a polygon covers has a closed form. A matrix from a table turns GGX into a cosine
// lobe, so the same formula on the transformed polygon gives the highlight. A tube is the rectangle of its silhouette.
#ifndef LIGHTING_AREA_LIGHTS
#define LIGHTING_AREA_LIGHTS
#include "lib/bsdf.glsl"
#include "material/tables.glsl"
#include "light_list/volume.glsl"

// Adds an edge's term of the vector whose z is the polygon's form factor, times 2 pi.
void add_edge(inout vec3 sum, vec3 from, vec3 to) {
    // Crossing with the edge itself keeps precision when it is short and far away.
    vec3 normal = cross(from, to - from);
    float sine = length(normal);
    sum += normal * mix(0.0, atan(sine, dot(from, to)) / sine, sine > 1e-30);
}

// Adds the part of an edge that is above the horizon, and notes where it sets or rises. With `?:` in place of `mix`,
// SwiftShader runs out of memory compiling it.
void add_clipped_edge(inout vec3 sum, inout vec2 setting, inout vec2 rising, vec3 from, vec3 to) {
    bool starts_above = from.z > 0.0, ends_above = to.z > 0.0, crosses = starts_above != ends_above;
    vec3 crossing = mix(vec3(0.0), mix(from, to, from.z / (from.z - to.z)), bvec3(crosses));
    setting = mix(setting, crossing.xy, bvec2(starts_above && crosses));
    rising = mix(rising, crossing.xy, bvec2(ends_above && crosses));
    add_edge(sum, mix(crossing, from, bvec3(starts_above)), mix(crossing, to, bvec3(ends_above)));
}

// For the parallelogram center +- right +- up: a vector toward its middle, whose z is its share of a cosine lobe on +Z.
vec3 form_factor(vec3 center, vec3 right, vec3 up) {
    vec3 sum = vec3(0.0), corner = center - right - up;
    vec2 setting = vec2(0.0), rising = vec2(0.0);
    add_clipped_edge(sum, setting, rising, corner + 2.0 * up, corner);
    add_clipped_edge(sum, setting, rising, corner, corner + 2.0 * right);
    add_clipped_edge(sum, setting, rising, corner + 2.0 * right, corner + 2.0 * right + 2.0 * up);
    add_clipped_edge(sum, setting, rising, corner + 2.0 * right + 2.0 * up, corner + 2.0 * up);
    add_edge(sum, vec3(setting, 0.0), vec3(rising, 0.0));
    return sum * ((sum.z < 0.0 ? -0.5 : 0.5) / PI);
}

// A surface's frame, with X toward the eye, and its entry in the LTC table.
struct AreaFrame {
    mat3 axes;
    vec4 to_cosine;
    // From the frame to one where an anisotropic lobe is round.
    mat3 unstretch;
};

AreaFrame area_frame(vec3 normal, float roughness, vec3 to_eye) {
    vec3 tangent = square_to(normal, to_eye);
    return AreaFrame(
        mat3(tangent, cross(normal, tangent), normal),
        textureLod(fgd_table, ltc_uv(roughness, abs(dot(normal, to_eye))), 0.0), mat3(1.0));
}

// The table has only round lobes. An anisotropic one is taken as the round one of the same area, with the directions
// about the mirror direction squeezed one way and widened the other.
AreaFrame prepare_area_frame(Bsdf bsdf) {
    AreaFrame frame = area_frame(bsdf.normal, bsdf.roughness, bsdf.to_eye);
    if (ANISOTROPY && bsdf.alphas.x > bsdf.alphas.y) {
        float ratio = sqrt(bsdf.alphas.x / bsdf.alphas.y);
        mat3 axes = mat3(bsdf.tangent, cross(bsdf.normal, bsdf.tangent), bsdf.normal);
        vec3 eye = bsdf.to_eye * axes, mirror = vec3(-eye.xy, max(eye.z, 0.05));
        // Tilting a facet along the tangent moves its reflection the long way, and along the bitangent the short way.
        vec3 long_way = normalize(vec3(max(eye.z, 0.05), 0.0, eye.x));
        vec3 short_way = normalize(vec3(0.0, max(eye.z, 0.05), eye.y));
        mat3 lobe = transpose(frame.axes) * axes * mat3(long_way, short_way, mirror);
        frame.unstretch = mat3(lobe[0] / ratio, lobe[1] * ratio, lobe[2]) * inverse(lobe);
        frame.to_cosine = area_frame(bsdf.normal, pow(bsdf.alphas.x * bsdf.alphas.y, 0.25), bsdf.to_eye).to_cosine;
    }
    return frame;
}

vec3 to_cosine_space(vec4 m, vec3 v) {
    return vec3(m.x * v.x + m.z * v.z, v.y, m.y * v.x + m.w * v.z);
}

float highlight_share(vec4 m, mat3 outline) {
    return form_factor(to_cosine_space(m, outline[0]), to_cosine_space(m, outline[1]), to_cosine_space(m, outline[2]))
        .z;
}

bool is_above_horizon(mat3 outline) {
    return outline[0].z + abs(outline[1].z) + abs(outline[2].z) > 0.0;
}

// A light's middle and two half edges, as a point sees them. False if the point is behind it.
bool find_outline(Light light, LightDetail detail, vec3 position, out mat3 outline) {
    vec3 local = local_position(light, detail, position);
    outline = mat3(light.position - position, detail.axes[0] * detail.half_size.x, detail.axes[1] * detail.half_size.y);
    if (detail.shape == SHAPE_TUBE) {
        // The rectangle lies at the mean depth of the side that is seen, and spans the same angle.
        float nearness = min(detail.radius * inversesqrt(max(dot(local.yz, local.yz), 1e-30)), 0.99);
        float advance = nearness * mix(PI / 4.0, 1.0, nearness);
        outline[0] += detail.axes * vec3(0.0, local.yz) * advance;
        float clearance = max(
            dot(local.yz, local.yz) - detail.radius * detail.radius, 1e-4 * detail.radius * detail.radius);
        outline[2] = detail.axes * vec3(0.0, local.z, -local.y)
            * (detail.radius * inversesqrt(clearance) * (1.0 - advance));
    }
    return detail.shape == SHAPE_TUBE || local.z > 0.0;
}

// The light's shares of the cosine lobe and of the highlight, and Schlick's weight at its middle. Vectors are in the
// frame. The highlight is first, so that its matrices need no registers during the rest.
vec3 lobe_shares(AreaFrame frame, mat3 outline, vec3 to_eye) {
    float highlight = highlight_share(frame.to_cosine, ANISOTROPY ? frame.unstretch * outline : outline);
    vec3 spread = form_factor(outline[0], outline[1], outline[2]);
    float v_dot_l = dot(to_eye, spread) * inversesqrt(max(dot(spread, spread), 1e-30));
    // The fitted lobe dips below the horizon, where the true one is nothing.
    return vec3(spread.z, spread.z > 0.0 ? highlight : 0.0, fifth_power(1.0 - sqrt(max(0.5 + 0.5 * v_dot_l, 0.0))));
}

// The radiance toward the eye from a light whose own radiance is `nits`.
Reflected reflect_area(Bsdf bsdf, AreaFrame frame, mat3 outline, vec3 nits) {
    // A medium, or hair, takes the light as all coming from its middle.
    if (MEDIUM || HAIR) {
        vec3 to_light = unit_or(outline[0], bsdf.to_eye), across = square_to(to_light, bsdf.to_eye);
        outline = transpose(mat3(across, cross(to_light, across), to_light)) * outline;
        float share = min(form_factor(outline[0], outline[1], outline[2]).z, 1.0);
        return reflect_light(bsdf, to_light, nits * (2.0 * PI * share / (1.0 + sqrt(1.0 - share))));
    }
    outline = transpose(frame.axes) * outline;
    vec3 to_eye = bsdf.to_eye * frame.axes;
    float on_coat = 0.0;
    if (CLEAR_COAT && bsdf.coat > 0.0) {
        AreaFrame coat = area_frame(bsdf.coat_normal * frame.axes, bsdf.coat_roughness, to_eye);
        mat3 seen = transpose(coat.axes) * outline;
        on_coat = is_above_horizon(seen) ? bsdf.coat * bsdf.coat_albedo * highlight_share(coat.to_cosine, seen) : 0.0;
    }
    vec3 front = lobe_shares(frame, outline, to_eye);
    if (STACK_LIT && front.x > 0.0) {
        front.y = mix(
            front.y, highlight_share(area_frame(bsdf.normal, bsdf.second_roughness, bsdf.to_eye).to_cosine, outline),
            bsdf.second_share);
    }
    vec3 back = LIT_FROM_BEHIND
        ? lobe_shares(frame, matrixCompMult(outline, outerProduct(vec3(1.0, 1.0, -1.0), vec3(1.0))), to_eye)
        : vec3(0.0);
    float entering = front.x * (bsdf.is_blinn_phong ? 1.0 : passed_share(bsdf, front.z)) * bsdf.diffuse_albedo;
    vec3 sum = bsdf.diffuse * (PI * entering) + bsdf.reflectance * bsdf.gain * front.y;
    if (LIT_FROM_BEHIND) {
        sum += bsdf.translucent * (back.x * passed_share(bsdf, back.z))
            + bsdf.transmitted * (back.y * bsdf.lobe_through);
    }
    sum *= coat_passes(bsdf, unit_or(frame.axes * outline[0], bsdf.normal)) * bsdf.beneath;
    sum += SHEEN ? bsdf.sheen * (bsdf.sheen_albedo * front.x) : vec3(0.0);
    return Reflected((sum + on_coat) * nits, SPLIT_DIFFUSE ? nits * entering : vec3(0.0));
}

#endif
