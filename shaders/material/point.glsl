// All that a material is evaluated from, whether the point is a fragment or a ray's hit. Vectors are in view space.
#ifndef MATERIAL_POINT
#define MATERIAL_POINT

struct MaterialPoint {
    vec3 position, to_viewer;
    // As the mesh has them, for its front. The tangent's w is the bitangent's sign.
    vec3 normal;
    vec4 tangent;
    bool is_front;
    // Both sets of texture coordinates.
    vec4 uvs;
    // Two steps in the surface that span the point's footprint, such as to the next pixel across and down.
    vec4 uvs_across, uvs_down;
    vec3 position_across, position_down;
    // The vertex colour times the material's or the instance's.
    vec4 color;
    float roughness, metallic;
    uint material, material_class, instance, layers;
};

// The point that is being evaluated. It is global so that a material's own shader can call `sample_map(MAP_...)`.
MaterialPoint material_point;

#endif
