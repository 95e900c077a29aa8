// Materials, their maps, and decals.

shared! {
    /// Lighting models, as the G-buffer stores them.
    const CLASS_EMPTY = 0;
    const CLASS_STANDARD = 1;
    const CLASS_UNLIT = 2;
    /// From here on, a class has parameters.
    const CLASS_BLINN_PHONG = 3;
    const CLASS_SPECULAR_COLOR = 4;
    const CLASS_ANISOTROPIC = 5;
    const CLASS_IRIDESCENT = 6;
    const CLASS_COATED = 7;
    const CLASS_SHEEN = 8;
    const CLASS_TRANSLUCENT = 9;
    const CLASS_BENT = 10;
    /// More than the parameters hold. Deferred lighting leaves it to a forward pass.
    const CLASS_FORWARD = 15;

    /// A material's texture maps. Depth passes need only the first two.
    const MAP_BASE_COLOR = 0;
    const MAP_HEIGHT = 1;
    const MAP_METALLIC_ROUGHNESS = 2;
    const MAP_MASK = 3;
    const MAP_NORMAL = 4;
    const MAP_OCCLUSION = 5;
    const MAP_EMISSIVE = 6;
    const MAP_DETAIL = 7;
    const MAP_BENT_NORMAL = 8;
    const MAP_SPECULAR = 9;
    const MAP_SPECULAR_COLOR = 10;
    const MAP_ANISOTROPY = 11;
    const MAP_IRIDESCENCE = 12;
    const MAP_IRIDESCENCE_THICKNESS = 13;
    const MAP_CLEAR_COAT = 14;
    const MAP_CLEAR_COAT_ROUGHNESS = 15;
    const MAP_CLEAR_COAT_NORMAL = 16;
    const MAP_SHEEN_COLOR = 17;
    const MAP_SHEEN_ROUGHNESS = 18;
    const MAP_TRANSLUCENCY = 19;
    const MAP_TRANSLUCENCY_COLOR = 20;
    const MAP_SUBSURFACE = 21;
    const MAP_TRANSMISSION = 22;
    const MAP_THICKNESS = 23;
    const MAP_DISTORTION = 24;
    const MAP_TERRAIN_CONTROL = 25;
    /// Four of each.
    const MAP_TERRAIN_COLOR = 26;
    const MAP_TERRAIN_NORMAL = 30;
    const MAP_SHADER_COLOR_0 = 34;
    const MAP_SHADER_COLOR_1 = 35;
    const MAP_SHADER_DATA_0 = 36;
    const MAP_SHADER_DATA_1 = 37;
    /// The most that one material has, and the kinds that a projected decal reads.
    const MAX_MAPS = 16;
    const DECAL_MAPS = 7;

    /// The bits of a material's `features` that evaluating it depends on.
    const FEATURE_BLINN_PHONG = 0x1;
    const FEATURE_SPECULAR_COLOR = 0x2;
    const FEATURE_ANISOTROPY = 0x4;
    const FEATURE_IRIDESCENCE = 0x8;
    const FEATURE_CLEAR_COAT = 0x10;
    const FEATURE_SHEEN = 0x20;
    const FEATURE_TRANSLUCENCY = 0x40;
    const FEATURE_SUBSURFACE = 0x80;
    const FEATURE_HAIR = 0x100;
    const FEATURE_STACK_LIT = 0x200;
    const FEATURE_DISNEY_DIFFUSE = 0x400;
    const FEATURE_BENT_NORMAL = 0x800;
    const FEATURE_TRANSMISSION = 0x1000;
    const FEATURE_PARALLAX = 0x10000;
    const FEATURE_OBJECT_NORMALS = 0x40000;
    const FEATURE_GLOSSINESS = 0x80000;
    const FEATURE_SPECULAR_ANTIALIASING = 0x100000;

    /// What a decal changes, as bits.
    const DECAL_COLOR = 1;
    const DECAL_NORMAL = 2;
    const DECAL_FINISH = 4;

    ---

    struct MapRecord {
        /// The texture's index in its set.
        place: uint,
        transform: mat3x2,
    }

    /// Each fade is clamp(x * value + y, 0, 1): of the distance from the eye, and of the cosine to the surface's normal.
    struct DecalEffect {
        changes: uint,
        layers: uint,
        distance_fade: vec2,
        angle_fade: vec2,
    }

    struct Material {
        base_color: vec4,
        emissive: vec3,
        /// For a mask or a shadow, a transparent depth prepass, and its postpass.
        cutoffs: vec3,
        metallic: float,
        /// For Blinn-Phong, log2(shininess) / 12.
        roughness: float,
        material_class: uint,
        normal_scale: float,
        occlusion_strength: float,
        /// A dielectric's reflectance head on, or Blinn-Phong's highlight colour; and a weight for it.
        specular: vec4,
        ior: float,
        /// The cosine and sine of its rotation, and its strength.
        anisotropy: vec3,
        /// Strength, index of refraction, and least and greatest thickness in nanometres.
        iridescence: vec4,
        /// Strength, roughness and normal scale.
        clear_coat: vec3,
        /// Colour and roughness.
        sheen: vec4,
        /// The second lobe's roughness and share, for StackLit or hair; for hair the share is what goes through.
        second_lobe: vec2,
        coat_color: vec3,
        /// Of hair's two highlights, in radians.
        hair_shifts: vec2,
        /// Colour and strength.
        translucency: vec4,
        /// Scattering distance and strength.
        subsurface: vec4,
        diffusion_profile: uint,
        transmission: float,
        dispersion: float,
        thickness: float,
        /// For each metre.
        absorption: vec3,
        /// Strength on colour, normal and smoothness.
        detail: vec3,
        /// Scale and midpoint.
        height: vec2,
        soft_distance: float,
        /// Offset and blur, in screen heights.
        distortion: vec2,
        decal: DecalEffect,
        decal_reach: float,
        terrain_roughness: vec4,
        terrain_metallic: vec4,
        parameters: mat4,
        /// Where the records of the maps that it has start. They are in order.
        first_map: uint,
        /// For hits, which cannot have a pipeline for each material: a bit for each map that it has, and for each feature.
        maps: uvec2,
        features: uint,
    }

    /// A texture in the decal atlas.
    struct AtlasMap {
        /// Its corner and side in texels. The side is 0 if there is no map.
        tile: vec3,
        transform: mat3x2,
    }

    /// A box that projects down its own -Z.
    struct Decal {
        /// To a cube from -1 to 1.
        box_from_view: mat4x3,
        /// The corners of the pixels that it may cover.
        rectangle: vec4,
        effect: DecalEffect,
        color: vec4,
        opacity: float,
        /// Negative if alpha is blended.
        alpha_cutoff: float,
        emissive: vec3,
        roughness: float,
        metallic: float,
        normal_scale: float,
        occlusion_strength: float,
        maps: AtlasMap[DECAL_MAPS],
    }
}
