//! What a material needs of a draw.

use bitflags::bitflags;
use glam::{Affine2, Vec3};

use crate::{
    gpu::shared::{self, MAP_BASE_COLOR, MAP_HEIGHT},
    graph::{Faces, Program},
    scene::{Alpha, Diffuse, HeightMode, Material, Shading, Stage, SurfaceKind, Topology},
};

bitflags! {
    /// Up to `DISTORTION`, each is a specialisation constant of the same name.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
    pub(crate) struct Features: u64 {
        const BLINN_PHONG = shared::FEATURE_BLINN_PHONG as u64;
        const SPECULAR_COLOR = shared::FEATURE_SPECULAR_COLOR as u64;
        const ANISOTROPY = shared::FEATURE_ANISOTROPY as u64;
        const IRIDESCENCE = shared::FEATURE_IRIDESCENCE as u64;
        const CLEAR_COAT = shared::FEATURE_CLEAR_COAT as u64;
        const SHEEN = shared::FEATURE_SHEEN as u64;
        const TRANSLUCENCY = shared::FEATURE_TRANSLUCENCY as u64;
        const SUBSURFACE = shared::FEATURE_SUBSURFACE as u64;
        const HAIR = shared::FEATURE_HAIR as u64;
        const STACK_LIT = shared::FEATURE_STACK_LIT as u64;
        const DISNEY_DIFFUSE = shared::FEATURE_DISNEY_DIFFUSE as u64;
        const BENT_NORMAL = shared::FEATURE_BENT_NORMAL as u64;
        const TRANSMISSION = shared::FEATURE_TRANSMISSION as u64;
        const DISPERSION = 1 << 13;
        const MASKED = 1 << 14;
        const DISPLACEMENT = 1 << 15;
        const PARALLAX = shared::FEATURE_PARALLAX as u64;
        const TRANSFORMED_MAPS = 1 << 17;
        const OBJECT_NORMALS = shared::FEATURE_OBJECT_NORMALS as u64;
        const GLOSSINESS = shared::FEATURE_GLOSSINESS as u64;
        const SPECULAR_ANTIALIASING = shared::FEATURE_SPECULAR_ANTIALIASING as u64;
        const BLENDED = 1 << 21;
        const PREMULTIPLIED = 1 << 22;
        const ADDITIVE = 1 << 23;
        const SOFT_EDGES = 1 << 24;
        const DISTORTION = 1 << 25;
        const DEPTH_PREPASS = 1 << 26;
        const BACK_FACES_FIRST = 1 << 27;
        const DEPTH_POSTPASS = 1 << 28;
        const PRE_REFRACTION = 1 << 29;
        const HALF_RESOLUTION = 1 << 30;
        const EMISSIVE = 1 << 31;
        const OVERRIDDEN = 1 << 32;
        /// A smooth, thin pane, which the lens looks through.
        const CLEAR_GLASS = 1 << 33;
    }
}

/// Sorting by it groups draws by pipeline, then by texture set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MaterialState {
    pub queue: u16,
    pub variant: Variant,
    pub texture_set: usize,
    pub faces: Faces,
    pub kind: SurfaceKind,
}

/// What decides a material's pipeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variant {
    pub features: Features,
    /// A bit for each map that is set.
    pub maps: u64,
    /// And for each that uses the second set of coordinates.
    pub second_uvs: u64,
    /// The places of its vertex and surface shaders among the scene's.
    pub shaders: [Option<usize>; 2],
    /// These are not the material's own, but those of the mesh that it is drawn on.
    pub topology: Topology,
    pub is_level: bool,
    /// The instance slot of the emitter that it is drawn for. Each has a draw of its own.
    pub emitter: Option<u32>,
}

impl Features {
    /// Those that change how light is reflected, and so take room in the G-buffer.
    pub const LIGHTING: Self = Self::from_bits_truncate((Self::BENT_NORMAL.bits() << 1) - 1);
    pub const BLENDING: Self = Self::BLENDED.union(Self::PREMULTIPLIED).union(Self::ADDITIVE);

    pub fn of(material: &Material) -> Self {
        let (maps, transparency, shading) = (&material.maps, &material.transparency, material.shading);
        let height = maps.height.map(|_| material.height.mode);
        let has_own_specular = (material.ior, material.specular_strength, material.specular_color)
            != (1.5, 1.0, Vec3::ONE)
            || maps.specular.or(maps.specular_color).is_some();

        let all = [
            (Self::BLINN_PHONG, matches!(shading, Shading::BlinnPhong { .. })),
            (
                Self::SPECULAR_COLOR,
                shading == Shading::SpecularColor || (shading == Shading::Standard && has_own_specular),
            ),
            (Self::ANISOTROPY, material.anisotropy.is_some()),
            (Self::IRIDESCENCE, material.iridescence.is_some()),
            (Self::CLEAR_COAT, material.clear_coat.is_some()),
            (Self::SHEEN, material.sheen.is_some()),
            (Self::HAIR, material.hair.is_some()),
            (Self::STACK_LIT, material.stack_lit.is_some()),
            (Self::DISNEY_DIFFUSE, material.diffuse == Diffuse::Disney),
            (Self::TRANSLUCENCY, material.translucency.is_some()),
            (Self::SUBSURFACE, material.subsurface.is_some()),
            (Self::BENT_NORMAL, maps.bent_normal.is_some() && shading != Shading::Unlit),
            (Self::TRANSMISSION, material.transmission.is_some()),
            (Self::DISPERSION, material.transmission.as_ref().is_some_and(|it| it.dispersion > 0.0)),
            (Self::MASKED, matches!(material.alpha, Alpha::Mask(_))),
            (Self::DISPLACEMENT, height == Some(HeightMode::Displacement)),
            (Self::PARALLAX, height == Some(HeightMode::Parallax)),
            (Self::TRANSFORMED_MAPS, maps.present().any(|map| map.transform != Affine2::IDENTITY)),
            (Self::OBJECT_NORMALS, material.object_space_normals),
            (Self::GLOSSINESS, shading == Shading::SpecularColor),
            (
                Self::SPECULAR_ANTIALIASING,
                material.specular_antialiasing && !matches!(shading, Shading::BlinnPhong { .. }),
            ),
            (Self::BLENDED, material.alpha == Alpha::Blend),
            (Self::PREMULTIPLIED, material.alpha == Alpha::Premultiplied),
            (Self::ADDITIVE, material.alpha == Alpha::Additive),
            (Self::SOFT_EDGES, transparency.soft_distance > 0.0),
            (Self::DISTORTION, transparency.distortion != 0.0 || transparency.distortion_blur > 0.0),
            (Self::DEPTH_PREPASS, transparency.depth_prepass.is_some()),
            (Self::BACK_FACES_FIRST, transparency.back_faces_first),
            (Self::DEPTH_POSTPASS, transparency.depth_postpass.is_some()),
            (Self::PRE_REFRACTION, transparency.stage == Stage::PreRefraction),
            (Self::HALF_RESOLUTION, transparency.stage == Stage::HalfResolution),
            (Self::EMISSIVE, material.may_emit() && material.kind() == SurfaceKind::Decal),
            (Self::OVERRIDDEN, material.draw.is_some()),
            (Self::CLEAR_GLASS, is_clear_pane(material)),
        ];
        all.into_iter().filter(|(_, is_on)| *is_on).map(|(feature, _)| feature).collect()
    }

    /// What each class of the G-buffer has room for.
    const CLASSES: [(Self, u32); 9] = [
        (Self::empty(), shared::CLASS_STANDARD),
        (Self::BLINN_PHONG, shared::CLASS_BLINN_PHONG),
        (Self::SPECULAR_COLOR, shared::CLASS_SPECULAR_COLOR),
        (Self::ANISOTROPY, shared::CLASS_ANISOTROPIC),
        (Self::IRIDESCENCE, shared::CLASS_IRIDESCENT),
        (Self::CLEAR_COAT, shared::CLASS_COATED),
        (Self::SHEEN, shared::CLASS_SHEEN),
        (Self::TRANSLUCENCY.union(Self::SUBSURFACE), shared::CLASS_TRANSLUCENT),
        (Self::BENT_NORMAL, shared::CLASS_BENT),
    ];

    /// The G-buffer class of a lit material that has these.
    pub fn class(self) -> u32 {
        let fitting = Self::CLASSES.into_iter().find(|(held, _)| held.contains(self & Self::LIGHTING));
        fitting.map_or(shared::CLASS_FORWARD, |(_, class)| class)
    }

    pub fn held_by(class: u32) -> Self {
        Self::CLASSES.into_iter().filter(|it| it.1 == class).map(|(held, _)| held).collect()
    }

    /// Sets each of the switches in `among`.
    pub fn switch(self, among: Self, program: Program) -> Program {
        among.iter_names().fold(program, |program, (name, feature)| program.constant(name, self.contains(feature)))
    }
}

fn is_clear_pane(it: &Material) -> bool {
    let passed = it.transmission.map_or(0.0, |glass| glass.strength) * (1.0 - it.metallic);
    let has_own_depth = it.transparency.depth_prepass.or(it.transparency.depth_postpass).is_some() || it.draw.is_some();
    passed > 0.5 && it.roughness < 0.2 && it.body.thickness == 0.0 && it.maps.transmission.is_none() && !has_own_depth
}

impl Variant {
    pub fn apply(self, program: Program) -> Program {
        let constants = Features::from_bits_truncate(Features::DISTORTION.bits() - 1);
        self.features
            .switch(constants, program)
            .constant("BEYOND_GBUFFER", self.features.class() == shared::CLASS_FORWARD)
            .constant("MAPS", self.maps as u32)
            .constant("MORE_MAPS", (self.maps >> 32) as u32)
            .constant("SECOND_UVS", self.second_uvs as u32)
            .constant("MORE_SECOND_UVS", (self.second_uvs >> 32) as u32)
            .constant("LEVELS", self.is_level)
            .constant("POINTS", self.topology == Topology::Points)
    }
}

impl MaterialState {
    pub(super) fn new(material: &Material, texture_set: usize, shaders: [Option<usize>; 2]) -> Self {
        Self {
            queue: material.draw_queue(),
            variant: Variant {
                features: Features::of(material),
                maps: material.maps.bits(|_| true),
                second_uvs: material.maps.bits(|map| map.uv_set == 1),
                shaders,
                ..Variant::default()
            },
            texture_set,
            faces: if material.double_sided { Faces::Both } else { Faces::Front },
            kind: material.kind(),
        }
    }

    pub fn has(&self, any_of: Features) -> bool {
        self.variant.features.intersects(any_of)
    }

    /// Whether it has a vertex shader of its own, or is drawn as particles.
    pub fn moves_vertices(&self) -> bool {
        self.variant.shaders[0].is_some() || self.variant.emitter.is_some()
    }

    /// Only what decides where the surface is, so that more materials share a draw. Blending becomes a mask.
    pub fn for_depth(self) -> Self {
        let (mut features, mut maps) = (self.variant.features, self.variant.maps);
        features.set(Features::MASKED, self.has(Features::MASKED | Features::BLENDING));
        let is_masked = features.contains(Features::MASKED);
        if self.moves_vertices() || (is_masked && self.variant.shaders[1].is_some()) {
            return Self { variant: Variant { features, ..self.variant }, ..self };
        }
        let is_mapped = self.has(Features::DISPLACEMENT) || (is_masked && maps & 1 << MAP_BASE_COLOR != 0);
        maps &= if is_mapped { 1 << MAP_BASE_COLOR | 1 << MAP_HEIGHT } else { 0 };
        let for_maps = Features::DISPLACEMENT | Features::PARALLAX | Features::TRANSFORMED_MAPS;
        features &= Features::MASKED | if is_mapped { for_maps } else { Features::empty() };
        let texture_set = if is_mapped { self.texture_set } else { 0 };
        Self {
            variant: Variant {
                features,
                maps,
                second_uvs: self.variant.second_uvs & maps,
                shaders: [None; 2],
                ..self.variant
            },
            texture_set,
            ..self
        }
    }
}
