// What material/evaluate.glsl needs, at a fragment of geometry/mesh.vert. Each kind of material has its own pipeline,
// so its maps and features are specialisation constants.
#ifndef MATERIAL_FRAGMENT
#define MATERIAL_FRAGMENT
#include "lib/surface.glsl"
#include "lib/view.glsl"
#include "material/point.glsl"
#define VARYING in
#include "material/maps.glsl"

layout(constant_id = 110) const bool PARALLAX = false;
layout(constant_id = 111) const bool OBJECT_NORMALS = false;
// The specular colour map's alpha is glossiness, as in KHR_materials_pbrSpecularGlossiness.
layout(constant_id = 112) const bool GLOSSINESS = false;
// Set for every pipeline that draws with MSAA.
layout(constant_id = 115) const bool SEVERAL_SAMPLES = false;

// Whether the picture will be upscaled, so that maps must have the detail for that size.
layout(constant_id = 173) const bool UPSCALED = false;

#define MATERIAL materials[surface_material.x]
#define HAS(feature) feature

vec4 sample_map_at(uint map, vec4 uvs) {
    uint slot = surface_material.x;
    float footprint = UPSCALED ? view.upscaling : 1.0;
    // Parallax and centroids jump between pixels, and lavapipe's helper invocations do not load the transform.
    // Distortion is read after the mask has discarded neighbours.
    if (TRANSFORMED_MAPS || PARALLAX || SEVERAL_SAMPLES || map == MAP_DISTORTION) {
        return textureGrad(
            MAP_TEXTURE(slot, map), map_uv(slot, map, uvs, 1.0),
            map_uv(slot, map, material_point.uvs_across * footprint, 0.0),
            map_uv(slot, map, material_point.uvs_down * footprint, 0.0));
    }
    if (UPSCALED) {
        return texture(MAP_TEXTURE(slot, map), map_uv(slot, map, uvs, 1.0), log2(footprint));
    }
    return texture(MAP_TEXTURE(slot, map), map_uv(slot, map, uvs, 1.0));
}

MaterialPoint point_of_fragment() {
    vec4 across = dFdx(surface_uvs), down = dFdy(surface_uvs);
    // With MSAA the coordinates move to the point that is shaded, so that an edge never reads another part of an atlas.
    vec2 from_center = clamp(pixel_of(surface_position) - gl_FragCoord.xy, -0.5, 0.5);
    vec4 uvs = SEVERAL_SAMPLES ? surface_uvs + across * from_center.x + down * from_center.y : surface_uvs;
    return MaterialPoint(
        surface_position, toward_eye(surface_position), surface_normal, surface_tangent, gl_FrontFacing,
        uvs, across, down, dFdx(surface_position), dFdy(surface_position),
        surface_color, surface_factors.x, surface_factors.y,
        surface_material.x, surface_material.y, surface_material.w, surface_material.z);
}

#endif
