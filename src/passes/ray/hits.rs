//! How much of their materials a pass's hits need, and where the maps for that come from.

use std::sync::Arc;

use crate::{
    gpu::TextureSet,
    passes::Frame,
    resident::{HitMapBuffers, HitMaps, MapUses},
};

/// What is read at a ray's closest hit.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Hits {
    Unread,
    /// The whole surface of what casts shadows.
    Casters,
    /// The whole surface of any instance.
    Surfaces,
}

impl Hits {
    pub(super) fn map_uses(self, frame: &Frame) -> MapUses {
        let reads_copies = self != Self::Unread && indexed_textures(frame).is_none();
        MapUses::VISIBILITY | if reads_copies { MapUses::SURFACE } else { MapUses::empty() }
    }
}

/// The materials' textures, if each invocation can index them for itself and one set holds them all.
pub(crate) fn indexed_textures(frame: &Frame) -> Option<Arc<TextureSet>> {
    let features = frame.graph.gpu.features;
    match &frame.world.resident.materials.sets[..] {
        [only] if features.bindless_textures && features.non_uniform_textures => Some(only.clone()),
        _ => None,
    }
}

/// The maps as they now are, with copies for these uses and any that were asked for before.
pub(crate) fn hit_maps(frame: &mut Frame, uses: MapUses) -> Option<HitMapBuffers> {
    let (world, kept) = (frame.world, &mut frame.cache.keep::<HitMaps>().0);
    let updated = kept.get_or_insert_default().update(frame.graph, world.scene, world.resident, &world.buffers, uses);
    let (buffers, sent) = updated.inspect_err(|_| *kept = None).map_err(|error| frame.graph.fail(error)).ok()?;
    frame.reports.uploaded_bytes += sent;
    Some(buffers)
}
