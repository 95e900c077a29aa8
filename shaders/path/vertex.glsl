// A place where a path turns: a surface that it has hit, a baked point, or a point in fog. Vectors are in view space.
#ifndef PATH_VERTEX
#define PATH_VERTEX
#include "path/sums.glsl"
#include "ray/hit_surface.glsl"
#include "decal/project.glsl"
#include "material/sampling.glsl"
#include "path/fog.glsl"

// Whether this step is a bake's first, whose paths are at their points.
layout(constant_id = 177) const bool AT_POINTS = false;
layout(constant_id = 178) const bool ANY_DECALS = false;

struct Vertex {
    Surface surface;
    Bsdf bsdf;
    Lobes lobes;
    // The triangle's normal, on the side that the path came from; and how far rays start from it.
    vec3 face;
    float lift;
    bool is_pane;
    // What the last stretch of the path let through.
    vec3 kept;
    // Pre-exposed; and whether that lights the scene, which a light's fitting does not.
    vec3 emission;
    bool is_source;
};

// White, with no highlight.
Vertex plain_vertex(vec3 position, vec3 normal, vec3 to_eye, uint layers) {
    Vertex it;
    it.surface.position = position;
    it.surface.normal = it.face = normal;
    it.surface.base_color = it.kept = vec3(1.0);
    it.surface.roughness = it.surface.occlusion = it.surface.alpha = 1.0;
    it.surface.metallic = it.lift = 0.0;
    it.surface.material_class = CLASS_STANDARD;
    it.surface.light_layers = layers;
    make_plain(it.surface);
    it.surface.specular = it.emission = vec3(0.0);
    it.surface.specular_weight = 0.0;
    it.bsdf = prepare_bsdf(it.surface, to_eye, true);
    it.lobes = Lobes(1.0, 0.0, 0.0, 0.0, 0.0, 0.0);
    it.is_pane = it.is_source = false;
    return it;
}

Vertex fog_vertex(Path path, float t) {
    vec3 to_eye = view.view_from_world * -path.direction;
    Vertex it = plain_vertex(view.view_from_world * (path.origin + path.direction * t), to_eye, to_eye, 255);
    it.bsdf.anisotropy = fog.anisotropy;
    it.bsdf.extinction = 0.0;
    it.bsdf.cell_squared = 1e-12;
    it.kept = fog.color;
    return it;
}

// A normal that a map or a curve has turned away from the viewer is brought back.
vec3 facing_viewer(vec3 normal, vec3 to_eye) {
    return normalize(normal + to_eye * max(0.01 - dot(normal, to_eye), 0.0));
}

void add_box_decals(inout Surface surface, inout vec3 emission) {
    DecalLayer sum = NO_DECALS;
    for (uint decal = 0; decal < wave.decals; ++decal) {
        if ((decals[decal].effect.layers & material_point.layers >> 8) != 0 && holds(decal, surface.position)) {
            sum = over(project_decal(decal, surface.position, smooth_normal()), sum);
        }
    }
    apply_decals(surface, sum, smooth_normal());
    emission = emission * (1.0 - sum.color.a) + sum.emission.rgb;
}

// Where glass splits colours, the path goes on with one of them. Returns the index of refraction for that.
float dispersed_ior(Path path, inout vec3 kept) {
    if (MATERIAL.dispersion == 0.0) {
        return MATERIAL.ior;
    }
    vec3 shares = path.throughput / dot(path.throughput, vec3(1.0));
    float chance = even_random(path.slot, FOR_FOG).y;
    vec3 chosen = chance < shares.r ? vec3(1, 0, 0) : chance < shares.r + shares.g ? vec3(0, 1, 0) : vec3(0, 0, 1);
    kept *= chosen / max(shares, 1e-6);
    // As KHR_materials_dispersion has it.
    return MATERIAL.ior + (MATERIAL.ior - 1.0) * 0.025 * MATERIAL.dispersion * (chosen.b - chosen.r);
}

Vertex hit_vertex(Path path, Hit hit) {
    BvhTriangle triangle = read_triangle(hit.triangle);
    mat4x3 placing = instances[hit.instance].world_from_mesh;
    // The triangle says where the point is more exactly than a long ray does.
    vec3 place = mat3(placing) * (triangle.corners * hit.barycentrics) + (placing[3] - view.eye);
    float travelled = distance(place, path.origin);
    Ray ray = Ray(place, path.direction, 0.0, vec3(0.0));
    hit.t = 0.0;
    Vertex it;
    // Samples are spread over the pixel, and that filters the maps.
    it.surface = evaluate_surface(point_of_hit(ray, hit, cone_footprint(ray, hit, 0.0)));
    features_here = MATERIAL.features;
    vec3 to_eye = material_point.to_viewer, nits = MATERIAL.emissive == vec3(0.0) ? vec3(0.0) : emitted_nits();
    nits *= float(material_point.is_front || (ray_instances[hit.instance].material & INSTANCE_TWO_SIDED) != 0);
    it.is_source = nits != vec3(0.0) && triangle.fitting_reach == 0.0 && it.surface.material_class != CLASS_UNLIT;
    it.emission = nits * view.pre_exposure;
    if (ANY_DECALS) {
        add_box_decals(it.surface, it.emission);
    }
    it.emission = seen_emission(it.surface, it.emission, to_eye);

    it.face = view.view_from_world * geometric_normal(ray, hit);
    it.lift = surface_lift(it.surface.position) + largest(abs(view.eye)) * 5e-7;
    // It steps back along the ray as well, so that in a corner it does not land behind the other wall.
    it.surface.position += to_eye * min(it.lift, 0.5 * travelled);
    it.surface.normal = facing_viewer(it.surface.normal, to_eye);
    it.surface.coat_normal = CLEAR_COAT ? facing_viewer(it.surface.coat_normal, to_eye) : it.surface.normal;
    it.surface.thickness = 0.0;
    it.kept = vec3(1.0);
    bool is_solid = HAS(TRANSMISSION) && MATERIAL.thickness > 0.0;
    it.is_pane = HAS(TRANSMISSION) && is_pane(material_point.material);
    if (is_solid) {
        // A body absorbs along the path inside it, and takes its colour half on the way in and half on the way out.
        it.kept = material_point.is_front ? vec3(1.0) : exp(-MATERIAL.absorption * travelled);
        it.surface.transmitted_color = inversesqrt(max(it.surface.base_color, 1e-12));
    }
    it.bsdf = prepare_bsdf(it.surface, to_eye, true);
    if (is_solid) {
        float ior = dispersed_ior(path, it.kept);
        it.bsdf.eta = material_point.is_front ? ior : 1.0 / ior;
    }
    if (MULTIPLE_SCATTERING) {
        conserve_energy(it.bsdf);
    }
    it.lobes = lobes_of(it.bsdf);
    return it;
}

// From a path's words in `path_hits`.
Vertex vertex_of(Path path, uvec4 found) {
    if (AT_POINTS) {
        BakePoint point = points[path.slot % wave.points];
        Vertex it = plain_vertex(path.origin, point.normal, point.normal, point.layers);
        it.face = point.face;
        return it;
    }
#ifdef LIGHTS_MEDIUM
    return fog_vertex(path, uintBitsToFloat(found.y));
#else
    vec2 shares = uintBitsToFloat(found.zw);
    return hit_vertex(path, Hit(0.0, found.x, found.y, vec3(1.0 - shares.x - shares.y, shares)));
#endif
}

bool goes_through(Vertex it, vec3 direction) {
    return LIT_FROM_BEHIND && !MEDIUM && dot(it.bsdf.normal, direction) < 0.0
        && it.lobes.behind + it.lobes.through > 0.0;
}

// Where a ray that leaves in a direction starts.
vec3 leaving_point(Vertex it, vec3 direction) {
    return it.surface.position + it.face * (goes_through(it, direction) ? -2.0 * it.lift : it.lift);
}

#endif
