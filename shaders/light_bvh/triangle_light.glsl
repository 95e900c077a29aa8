// Chooses a point on an emissive triangle, and turns it into a point light that stands for the whole.
#ifndef LIGHT_BVH_TRIANGLE_LIGHT
#define LIGHT_BVH_TRIANGLE_LIGHT
#include "light_bvh/emission.glsl"
#include "light_bvh/sample.glsl"

TEXELS(EmissiveTriangleBlock, emissive_triangles);

// Steradians under which a triangle is sampled by area. Floats are too coarse for its angles there.
const float SMALL_ANGLE = 0.03;

// Evenly over the triangle of these unit vectors on the sphere (Arvo, 1995).
vec3 sample_spherical_triangle(vec3 a, vec3 b, vec3 c, float solid_angle, vec2 random) {
    vec3 toward_c = square_to(a, c);
    float cosine = clamp(dot(square_to(a, b), toward_c), -1.0, 1.0), sine = sqrt(1.0 - cosine * cosine);
    float turn = random.x * solid_angle - atan(sine, cosine), s = sin(turn), t = cos(turn), u = t - cosine;
    float v = s + sine * dot(a, b);
    float below = (v * s + u * t) * sine;
    float along = abs(below) > 1e-12 ? clamp(((v * t - u * s) * cosine - v) / below, -1.0, 1.0) : 1.0;
    vec3 end = a * along + toward_c * sqrt(1.0 - along * along);
    float height = 1.0 - random.y * (1.0 - dot(end, b));
    return b * height + square_to(b, end) * sqrt(max(1.0 - height * height, 0.0));
}

vec3 sample_specular(ShadingPoint it, vec2 random) {
    float squared_sine = it.alpha_squared * random.x / (1.0 + (it.alpha_squared - 1.0) * random.x);
    vec3 right = square_to(it.normal, vec3(0.0));
    vec3 aside = right * cos(2.0 * PI * random.y) + cross(it.normal, right) * sin(2.0 * PI * random.y);
    return reflect(-it.to_eye, it.normal * sqrt(max(1.0 - squared_sine, 0.0)) + aside * sqrt(squared_sine));
}

float specular_pdf(ShadingPoint it, vec3 direction) {
    vec3 halfway = unit_or(direction + it.to_eye, it.normal);
    float along = dot(halfway, it.normal), d = max(along * along * (it.alpha_squared - 1.0) + 1.0, it.alpha_squared);
    return it.alpha_squared * abs(along) / (4.0 * PI * d * d * max(dot(halfway, it.to_eye), 1e-6));
}

// Of the triangle that has a corner at `a` from the shading point.
float solid_angle_of(vec3 a, vec3 side_b, vec3 side_c) {
    vec3 to_a = normalize(a), to_b = normalize(a + side_b), to_c = normalize(a + side_c);
    float volume = abs(dot(cross(side_b, side_c), a)) / (length(a) * length(a + side_b) * length(a + side_c));
    return 2.0 * atan(volume, 1.0 + dot(to_a, to_b) + dot(to_a, to_c) + dot(to_b, to_c));
}

// For each steradian, that of a point which is `span` away, where the highlight is not followed.
float triangle_pdf(vec3 a, vec3 side_b, vec3 side_c, vec3 span) {
    float solid_angle = solid_angle_of(a, side_b, side_c), height = abs(dot(cross(side_b, side_c), a));
    return solid_angle < SMALL_ANGLE ? 2.0 * dot(span, span) * length(span) / height : 1.0 / solid_angle;
}

// A point on the triangle that has a corner at `a` from the shading point: its barycentrics, which are outside it if
// the sample is lost, and its pdf for each steradian. A triangle that is wider than the highlight is sampled both by
// its solid angle and by the BSDF, and the two are combined by multiple importance sampling (MIS) with the balance
// heuristic.
vec3 sample_triangle(ShadingPoint it, vec3 a, vec3 side_b, vec3 side_c, vec3 random, out float pdf) {
    vec3 face = cross(side_b, side_c), to_a = normalize(a), to_b = normalize(a + side_b), to_c = normalize(a + side_c);
    float height = -dot(face, a), solid_angle = solid_angle_of(a, side_b, side_c);
    float by_highlight = MEDIUM ? 0.0 : it.by_highlight * solid_angle / (solid_angle + 16.0 * it.alpha_squared);
    bool is_small = solid_angle < SMALL_ANGLE, follows_highlight = random.z < by_highlight;

    vec3 barycentrics = point_in_triangle(random.xy);
    if (follows_highlight || !is_small) {
        vec3 direction = follows_highlight ? sample_specular(it, random.xy)
                                           : sample_spherical_triangle(to_a, to_b, to_c, solid_angle, random.xy);
        float distance = -height / dot(face, direction);
        vec3 within = direction * distance - a;
        barycentrics.yz = vec2(dot(cross(within, side_c), face), dot(cross(side_b, within), face)) / dot(face, face);
        barycentrics.x = distance > 0.0 ? 1.0 - barycentrics.y - barycentrics.z : -1.0;
    }
    vec3 span = a + side_b * barycentrics.y + side_c * barycentrics.z;
    pdf = triangle_pdf(a, side_b, side_c, span);
    pdf = MEDIUM ? pdf : mix(pdf, specular_pdf(it, normalize(span)), by_highlight);
    return barycentrics;
}

bool is_found(vec3 barycentrics, float pdf) {
    return all(greaterThan(barycentrics, vec3(-1e-3))) && pdf > 0.0;
}

EmissiveTriangle read_emissive_triangle(uint triangle) {
    uvec4 third = READ_TEXEL(emissive_triangles, 3 * triangle + 2);
    mat3 corners = matrix_of(
        READ_TEXEL(emissive_triangles, 3 * triangle), READ_TEXEL(emissive_triangles, 3 * triangle + 1), third.x);
    return EmissiveTriangle(corners, third.y, EmissivePatch(third.z, third.w));
}

// In view space, as the shading point's vectors must be too.
Light point_on_triangle(ShadingPoint it, uint triangle, vec3 random, out float pdf) {
    EmissiveTriangle source = read_emissive_triangle(triangle);
    uint emitter = source.emitter;
    vec3 a = view_from_world(source.corners[0]) - it.position;
    vec3 side_b = view.view_from_world * (source.corners[1] - source.corners[0]);
    vec3 side_c = view.view_from_world * (source.corners[2] - source.corners[0]);
    vec3 face = cross(side_b, side_c), barycentrics = sample_triangle(it, a, side_b, side_c, random, pdf);
    vec3 span = a + side_b * barycentrics.y + side_c * barycentrics.z;
    float height = -dot(face, a), distance_squared = dot(span, span);

    // A surface does not light itself, though rounding may put a point a little off it.
    float clearance = length(face) * (length(it.position) * 2e-5 + largest(abs(view.eye)) * 5e-7);
    bool is_lit = (emissive_meshes[emitter].is_two_sided != 0 ? abs(height) : height) > clearance
        && (emissive_meshes[emitter].layers & tracing.culling_mask) != 0;
    if (ANY_LEVELS) {
        is_lit = is_lit && meets_level(it.position, emissive_meshes[emitter].level_span);
    }
    Light light = Light(vec3(0.0), 0.0, vec3(0.0), 0.0, vec3(0.0), -1.0, NONE);
    if (is_lit && is_found(barycentrics, pdf)) {
        // The light stands just in front, so that its own triangle does not shadow it.
        float short_of = 1.0 - min(1e-3 + clearance / abs(height) * 0.5, 0.5);
        vec3 nits = emitted_at(emitter, source.part, barycentrics);
        light.position = it.position + span * short_of;
        light.color = min(nits * (view.pre_exposure * distance_squared * short_of * short_of / pdf), 1e18);
    }
    return light;
}

#endif
