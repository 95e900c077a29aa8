// What geometry/mesh.vert hands to fragment shaders. Define VARYING as `in` or `out` first.
#ifndef MATERIAL_VARYINGS
#define MATERIAL_VARYINGS
#include "material/records.glsl"

// In view space. With MSAA a pixel's centre may be off the triangle, where values would run past those at its corners.
layout(location = 0) centroid VARYING vec3 surface_position;
layout(location = 1) centroid VARYING vec3 surface_normal;
layout(location = 2) centroid VARYING vec4 surface_tangent;
// Both sets of texture coordinates. They are at the centre, since they need exact gradients.
layout(location = 3) VARYING vec4 surface_uvs;
// The vertex colour times the material's or instance's.
layout(location = 4) centroid VARYING vec4 surface_color;
// What every fragment needs is fetched once a vertex: roughness, metallic and alpha cutoff.
layout(location = 5) flat VARYING vec3 surface_factors;
// The material's slot and class, and the instance's layers and slot.
layout(location = 6) flat VARYING uvec4 surface_material;
// With `LEVELS`: its span of the dither, and its level plus one.
layout(location = 13) flat VARYING vec3 surface_level;
// With `BAKED`, as bake/instance.glsl gives them. Custom shaders count on from location 7.
layout(location = 14) centroid VARYING vec4 baked_place;
layout(location = 15) flat VARYING uvec4 baked_source;

#endif
