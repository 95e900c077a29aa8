//! The box decals in sight, as shaders see them.

use std::sync::Arc;

use bytemuck::Zeroable;
use glam::Vec3;

use super::atlas::{Tiles, decal_atlas};
use crate::{
    gpu::shared,
    graph::{BufferId, ImageId, Program, Resource},
    passes::Frame,
    resident::effect_record,
    scene::{Alpha, Decal, Material},
};

/// The box decals in sight. The default is none.
#[derive(Clone, Debug, Default)]
pub struct BoxDecals {
    /// Lowest first.
    pub(crate) visible: Arc<[Decal]>,
    records: Option<BufferId>,
    atlas: Option<ImageId>,
}

impl BoxDecals {
    /// Binds what `decal/project.glsl` declares.
    pub(crate) fn bind(&self, program: Program) -> Program {
        program.bind("decals", self.records).bind("decal_atlas", self.atlas.map(Resource::Filtered))
    }
}

/// Culls, sorts and uploads the view's box decals.
pub fn boxes(frame: &mut Frame) -> BoxDecals {
    let has_any = frame.settings.surfaces.decals && frame.scene().decals.len() > 0;
    has_any.then(|| find(frame)).flatten().unwrap_or_default()
}

fn find(frame: &mut Frame) -> Option<BoxDecals> {
    let (scene, in_sight, eye) = (frame.scene(), frame.frustum.box_test(), frame.frustum.eye);
    let (atlas, tiles) = decal_atlas(frame).map_err(|error| frame.graph.fail(error)).ok()?.unzip();
    let is_path_traced = frame.is_path_traced();
    let shows = |decal: &&Decal| {
        let nearest = decal.position.distance(eye) - decal.size.length() * 0.5;
        decal.effect.fade_distance.is_none_or(|[_, end]| nearest < end) && (is_path_traced || in_sight(&decal.bounds()))
    };
    let mut visible: Vec<&Decal> = scene.decals().map(|(_, decal)| decal).filter(shows).collect();
    visible.sort_by_key(|decal| decal.effect.order);
    let tiles = tiles.unwrap_or_default();
    let describe = |decal: &&Decal| Some(record(frame, decal, scene.material(decal.material).ok()?, &tiles));
    let records: Vec<_> = visible.iter().filter_map(describe).collect();
    (!records.is_empty()).then(|| BoxDecals {
        visible: visible.into_iter().copied().collect(),
        records: Some(frame.graph.upload("decals", &records)),
        atlas,
    })
}

fn record(frame: &Frame, decal: &Decal, material: &Material, tiles: &Tiles) -> shared::Decal {
    let (view_from_box, maps) = (frame.frustum.view_from(decal.world_from_box()), material.maps.all());
    let map = |kind: usize| match maps[kind] {
        Some(map) => shared::AtlasMap {
            tile: tiles.get(&map.texture.index()).copied().unwrap_or(Vec3::ZERO),
            transform: map.transform.to_cols_array(),
        },
        None => shared::AtlasMap::zeroed(),
    };
    shared::Decal {
        box_from_view: view_from_box.inverse().to_cols_array(),
        rectangle: frame.frustum.extent_of(&view_from_box, frame.size()).pixels.into(),
        effect: effect_record(&decal.effect),
        color: material.base_color.into(),
        opacity: decal.opacity,
        alpha_cutoff: if let Alpha::Mask(cutoff) = material.alpha { cutoff } else { -1.0 },
        emissive: material.emissive,
        roughness: material.roughness,
        metallic: material.metallic,
        normal_scale: material.normal_scale,
        occlusion_strength: material.occlusion_strength,
        maps: std::array::from_fn(map),
    }
}
