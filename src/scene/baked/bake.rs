//! All that a bake makes.

use std::sync::Arc;

use glam::Vec2;
use serde::{Deserialize, Serialize};

use super::lightmap::Lightmap;
use crate::scene::{Bounds, ProbeVolume, Role};

choice! {
    /// What a bake holds of the lights whose mode is [`LightMode::Mixed`](crate::scene::LightMode::Mixed).
    MixedMode {
        /// The light that has bounced. Their direct light and shadows are real-time.
        Indirect = "indirect",
        /// That, and their shadows in four channels. Those take over beyond `shadows.mask_distance`.
        Shadowmask = "shadowmask",
        /// Their direct light too, for lightmaps alone. Moving things take the sun's out again where they shade it.
        Subtractive = "subtractive",
        /// Everything, as if their mode were `Baked`.
        Baked = "baked",
    }
}

/// The light of a scene's static things: a lightmap for them all, a probe volume, and its reflection probes.
///
/// [`Renderer::bake`](crate::Renderer::bake) makes one, and [`Scene::set_bake`](crate::scene::Scene::set_bake) uses it.
#[derive(Clone, Debug, PartialEq)]
pub struct Bake {
    pub(crate) atlas: Lightmap,
    /// For each mesh that has charts, the chart vertex at each corner of each triangle.
    pub(crate) corners: Vec<Vec<u32>>,
    pub(crate) instances: Vec<BakedInstance>,
    /// Each light's key, and what was done with it.
    pub(crate) lights: Vec<(u64, Role)>,
    pub(crate) volume: ProbeVolume,
    /// Boxes that each get a reflection probe, in a scene that has none of its own.
    pub(crate) rooms: Vec<Bounds>,
    pub(crate) probes: Vec<SavedProbe>,
    /// The key of the sky.
    pub(crate) sky: u64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BakedInstance {
    /// Of its shape and place, and of what it does to light.
    pub key: u64,
    pub look: u64,
    /// The key of its vertices' other attributes. A file may have none.
    pub attributes: Option<u64>,
    /// Its place in `corners`, if it has a lightmap.
    pub charts: Option<usize>,
    /// In texels: for each chart vertex, one place or those for its front and back.
    pub places: Vec<Vec2>,
    pub sides: usize,
    /// Whether it is a level of detail other than the finest, which a scene may well be without.
    pub is_coarse: bool,
}

/// A reflection probe's maps in BC6H.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SavedProbe {
    pub key: u64,
    /// As `reflections.size`.
    pub size: u32,
    pub pre_exposure: f32,
    pub blocks: Arc<[u8]>,
}

impl Bake {
    /// The lightmap that all its instances share.
    pub fn lightmap(&self) -> &Lightmap {
        &self.atlas
    }

    /// The probes that light what has no place in the lightmap.
    pub fn probe_volume(&self) -> &ProbeVolume {
        &self.volume
    }
}
