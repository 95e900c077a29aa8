// Screen-space reflections. Their change is added to the frame: what the ray found, less what lighting assumed.
//
// On screen a ray is a straight line along which raw depth is linear. It skips every cell of the pyramid whose nearest
// depth it stays in front of, rising to larger cells as it goes, and comes down to single pixels where it does not.
#ifndef INDIRECT_REFLECTIONS
#define INDIRECT_REFLECTIONS
#include "geometry/pyramid.glsl"
#include "indirect/mirror_lobe.glsl"
#include "lib/gbuffer_read.glsl"
#include "lighting/indirect.glsl"

layout(push_constant) uniform Push { float max_roughness; float thickness; };

layout(scalar) readonly buffer Pyramid { float pyramid[]; };
uniform sampler2D colors;

const uint MAX_STEPS = 400;

// Pixel coordinates and raw depth.
vec3 on_screen(vec3 position) {
    vec4 clip = view.clip_from_view * vec4(position, 1.0);
    return vec3(pixel_of(position), clip.z / clip.w);
}

bool trace(vec3 origin, vec3 ray, out vec3 hit) {
    // Far enough to cross any scene that this point is part of, but never past the near plane.
    float reach = 1000.0 * (abs(origin.z) + ray_spread(-origin.z) * 0.5 * view.ray_scale.x * float(view.size.x));
    reach = min(reach, 0.999 * (-origin.z - view.near) / max(ray.z, 1e-20));
    vec3 start = on_screen(origin), line = on_screen(origin + ray * reach) - start;
    float end = max(max(abs(line.x), abs(line.y)), 1e-6), along = 0.5;
    line /= end;
    vec2 inverse = 1.0 / mix(line.xy, vec2(1e-12), lessThan(abs(line.xy), vec2(1e-12)));
    // Level -1 is the depth buffer itself.
    int level = -1;
    for (uint steps = 0; steps < MAX_STEPS && along < end; ++steps) {
        hit = start + line * along;
        if (any(lessThan(hit.xy, vec2(0.0))) || any(greaterThanEqual(hit.xy, vec2(view.size)))) {
            break;
        }
        uint shift = level < 0 ? 0 : PYRAMID_SHIFT + level;
        uvec2 cell = uvec2(hit.xy) >> shift;
        vec2 exits = (vec2(cell + uvec2(greaterThan(inverse, vec2(0.0))) << shift) - start.xy) * inverse;
        float exit = max(min(exits.x, exits.y), along) + 0.01, leaving = start.z + line.z * min(exit, end);
        float nearest = level < 0 ? texelFetch(depth, ivec2(cell), 0).x : pyramid[pyramid_index(max(level, 0), cell)];
        bool is_clear = min(hit.z, leaving) > nearest || nearest == 0.0;
        if (!is_clear && level >= 0) {
            along = line.z < 0.0 ? max(along, (nearest - start.z) / line.z - 1.0) : along;
            --level;
        } else if (!is_clear && linear_depth(max(hit.z, leaving)) - linear_depth(nearest) <= thickness) {
            hit.z = nearest;
            return true;
        } else {
            uint parent = PYRAMID_SHIFT + level + 1;
            bool leaves_parent = uvec2(max(start.xy + line.xy * exit, 0.0)) >> parent != uvec2(hit.xy) >> parent;
            level += int(is_clear && leaves_parent && level + 1 < pyramid_layout.level_count);
            along = exit;
        }
    }
    return false;
}

// For the debug view: what is found, in place of the change that it makes.
layout(constant_id = 156) const bool SHOWN = false;

vec3 reflected_change(ivec2 pixel) {
    Surface surface = read_gbuffer(pixel);
    Bsdf bsdf = prepare_bsdf(surface, true);
    MirrorLobe lobe = mirror_lobe(bsdf);
    bool is_forward = FORWARD_LOBES && surface.material_class == CLASS_FORWARD;
    if (is_forward) {
        lobe = unpack_lobe(texelFetch(gbuffer_parameters, pixel, 0).xy);
        bsdf.normal = lobe.normal;
        bsdf.roughness = lobe.roughness;
    }
    vec3 normal = lobe.normal;
    float roughness = lobe.roughness, trust = 1.0 - smoothstep(0.6 * max_roughness, max_roughness, roughness);
    if (!(is_deferred(surface.material_class) || is_forward) || trust == 0.0) {
        return vec3(0.0);
    }
    float pixel_size = ray_spread(-surface.position.z) * view.ray_scale.x;
    vec3 ray = reflect(-bsdf.to_eye, normal), hit;
    if (!trace(surface.position + normal * (pixel_size * 1.25), ray, hit)) {
        return vec3(0.0);
    }
    Surface found = read_gbuffer(ivec2(hit.xy));
    vec2 margin = min(hit.xy, vec2(view.size) - hit.xy) / vec2(view.size);
    trust *= smoothstep(0.0, 0.06, min(margin.x, margin.y))
        * float(found.material_class != CLASS_EMPTY && dot(found.normal, ray) < 0.1);

    // The lobe is a cone about alpha wide, and this is its width in pixels where it lands.
    float width = distance(found.position, surface.position) * roughness * roughness
        / (ray_spread(-found.position.z) * view.ray_scale.x);
    vec3 seen = textureLod(colors, hit.xy / vec2(view.size), log2(max(width, 1.0))).rgb, assumed = vec3(0.0);
    if (AMBIENT) {
        IndirectLight light = indirect_light(surface, bsdf, uvec2(pixel), list_at(uvec2(pixel), -surface.position.z));
        assumed = is_on_coat(bsdf) ? light.on_coat : light.reflected;
    }
    return (SHOWN ? seen / (1.0 + seen) : (seen - assumed) * lobe.share) * trust;
}

#endif
