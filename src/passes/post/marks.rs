//! Marks what depth cannot tell exposure and tone mapping: where blended surfaces are, and where unlit ones are.
//!
//! An unlit colour is meant for the display. It is stored as the radiance that the last exposure would show as that
//! colour, so that it blends, fogs and blurs with the rest. The marks keep it out of metering and off the tone curve.

use crate::{
    cull::{DrawFilter, SortOrder, VisibleInstance},
    gpu::{Blend, DepthTest, ImageDesc, shared::METER_CELLS},
    graph::{Attachments, ImageId, Load},
    passes::{
        Frame, GBuffer, Surfaces,
        fog::FogVolume,
        geometry::Depths,
        transparent::{mark_overridden, overridden_set},
    },
    resident::Features,
    scene::SurfaceKind,
};

/// An image whose channels `post/marks.glsl` describes.
#[derive(Clone, Copy)]
pub(crate) struct Marks {
    pub image: ImageId,
    /// If not, only metering reads it.
    pub has_unlit: bool,
}

/// Adds the view's surfaces to the marks of the views `under` it, if anything will read them.
pub(crate) fn marks(
    frame: &mut Frame,
    gbuffer: Option<GBuffer>,
    fog: &FogVolume,
    depths: &Depths,
    under: Option<Marks>,
) -> Option<Marks> {
    let (materials, exposing) = (&frame.world.resident.materials, frame.exposing);
    let may_be_unlit = exposing.white.is_some() && materials.summary.any_unlit;
    let may_be_blended = exposing.is_metered && materials.summary.any_transparent;
    if frame.settings.debug.show.is_of_gbuffer() || !(may_be_unlit || may_be_blended) {
        return under;
    }
    let kind = |it: &VisibleInstance| materials.states[it.material as usize].kind;
    let is_unlit = |it: &VisibleInstance| may_be_unlit && materials.is_unlit(it.material as usize);
    // An overlay must also cover the marks that are under it.
    let is_marked = |it: &VisibleInstance| {
        let matters = under.is_some() || is_unlit(it) || kind(it) == SurfaceKind::Transparent;
        matters && it.layers & frame.view.builtin_mask != 0 && kind(it) != SurfaceKind::Decal
    };
    let mut instances = frame.instances.such_that(frame.scene(), is_marked);
    let has_unlit = instances.iter().any(is_unlit) || under.is_some_and(|marks| marks.has_unlit);
    if instances.is_empty() || !(has_unlit || exposing.is_metered) {
        return under;
    }

    let is_whole = has_unlit || exposing.is_shared;
    let desc = if is_whole { frame.color.desc() } else { ImageDesc::new([METER_CELLS; 2], Surfaces::COLOR_FORMAT) };
    let (image, mut load) = match under {
        Some(marks) => (marks.image, Load::Keep),
        None => (frame.graph.image("surface marks", desc), Load::ZERO),
    };
    if let Some((hits, gbuffer)) = frame.primary.as_ref().zip(gbuffer).filter(|_| is_whole) {
        let program = (gbuffer.bind(hits.bind(frame.program(&["post/marks.comp"]))))
            .bind("depth", depths.opaque_samples(frame))
            .bind("marks", image)
            .constant("FOR_DISPLAY", has_unlit)
            .constant("IS_OVERLAY", under.is_some());
        let program = fog.bind(frame, program);
        frame.for_each_pixel("mark surfaces", program);
        instances.retain(|it| !frame.can_trace(it));
        load = Load::Keep;
    }
    let program = frame.program(&["geometry/mesh.vert", "post/marks.frag"]).constant("FOR_DISPLAY", has_unlit);
    let program = fog.bind(frame, program);
    let has_own_tests =
        |it: &VisibleInstance| is_whole && materials.states[it.material as usize].has(Features::OVERRIDDEN);
    let (overridden, instances): (Vec<_>, Vec<_>) = instances.into_iter().partition(has_own_tests);
    let mut draws = Vec::new();
    for (kind, order) in [(SurfaceKind::Opaque, SortOrder::Batched), (SurfaceKind::Transparent, SortOrder::BackToFront)]
    {
        let set = frame.draw_set_of(&instances, &DrawFilter { kind: Some(kind), order, ..DrawFilter::default() }, None);
        draws.extend(frame.draws(&set, &program));
    }
    // Metering counts a pixel with an opaque surface anyway, so on its grid there is no need of depth.
    let attachments = Attachments::new().color(image, load);
    let attachments = if is_whole { attachments.read_only_depth(depths.opaque_samples(frame)) } else { attachments };
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, false).blend(Blend::Premultiplied));
    frame.graph.draw("mark surfaces", attachments, draws);
    if !overridden.is_empty() {
        let (set, depth) = (overridden_set(frame, &overridden), depths.opaque_samples(frame));
        mark_overridden(frame, [image, depth], &set, &program);
    }
    Some(Marks { image, has_unlit })
}
