use super::{PrimaryHits, choose_levels, occlusion::Occlusion};
use crate::{
    cull::{DrawFilter, SortOrder},
    gpu::{
        DepthTest,
        shared::{NEWLY_VISIBLE, VISIBLE},
    },
    graph::{Attachments, BufferId, ImageId, Load},
    passes::{DrawSet, Frame, pairing::Recipe},
    resident::{Features, MaterialState},
    scene::SurfaceKind,
    settings::{OpaqueOrder, Prepass},
};

/// The opaque surfaces that a view is to shade.
#[derive(Clone, Debug)]
pub struct Opaques {
    /// Those that are drawn, which is all unless the view has primary rays.
    pub(crate) set: DrawSet,
    /// Whether a prepass has drawn them.
    pub(crate) are_in_depth: bool,
}

impl Opaques {
    /// Attaches depth for a pass that shades them, with the test and whether to write.
    pub(crate) fn attach_depth(&self, attachments: Attachments, depth: ImageId) -> (Attachments, DepthTest, bool) {
        match self.are_in_depth {
            true => (attachments.read_only_depth(depth), DepthTest::Equal, false),
            false => (attachments.depth(depth, Load::Keep), DepthTest::Nearer, true),
        }
    }
}

/// Whether the view has occlusion culling or an effect that cannot do without a prepass.
pub fn needs_prepass(frame: &Frame) -> bool {
    let settings = frame.settings();
    let has_contact_shadows = settings.shadows.enabled && settings.shadows.contact;
    let has_fog_volume = crate::passes::contents::fog_depth(frame).is_some();
    settings.culling.occlusion
        || has_contact_shadows
        || has_fog_volume
        || frame.wants_ambient_occlusion()
        || frame.wants_decals()
}

/// All the opaque surfaces in sight, for a pipeline that draws their depth as it shades them.
pub fn without_prepass(frame: &mut Frame) -> Opaques {
    let candidates = candidates(frame);
    Opaques { set: choose_levels(frame, candidates), are_in_depth: false }
}

/// Draws as much of the depth of opaque surfaces as `drawing.prepass` asks for, or all if something [needs](needs_prepass) that.
pub fn prepass(frame: &mut Frame) -> Opaques {
    let mode = frame.settings.drawing.prepass;
    if mode == Prepass::All || needs_prepass(frame) {
        return depth_prepass(frame);
    }
    let opaques = without_prepass(frame);
    if mode == Prepass::Masked {
        draw_depth(frame, &opaques.set.only(|state| state.has(Features::MASKED)));
    }
    opaques
}

/// Finds opaque surfaces as `drawing.visibility` asks: by primary rays, or else with `draw`, such as [`prepass`]. It is for a
/// pipeline that goes on to fill a G-buffer.
pub fn visibility(frame: &mut Frame, draw: fn(&mut Frame) -> Opaques) -> Opaques {
    let Some((hits, untraced)) = PrimaryHits::trace(frame) else { return draw(frame) };
    (frame.primary, frame.reports.uses_primary_rays) = (Some(hits), true);
    let set = frame.draw_set_of(&untraced, &filter(frame), None);
    let set = choose_levels(frame, set);
    if !set.is_empty() {
        draw_depth(frame, &set);
    }
    frame.promised.keep_prepass(Opaques { set, are_in_depth: true })
}

fn candidates(frame: &mut Frame) -> DrawSet {
    frame.with_all_levels(&filter(frame), None)
}

fn filter(frame: &Frame) -> DrawFilter {
    let order = match frame.settings.drawing.order {
        OpaqueOrder::Batched => SortOrder::Batched,
        OpaqueOrder::FrontToBack => SortOrder::FrontToBack,
        OpaqueOrder::BackToFront => SortOrder::BackToFront,
        OpaqueOrder::Scene => SortOrder::Scene,
    };
    let (layers, kind) = (frame.view.builtin_mask, Some(SurfaceKind::Opaque));
    DrawFilter { layers, kind, order, ..DrawFilter::default() }
}

/// Draws the depth of opaque surfaces, so that later passes shade each pixel once.
///
/// With occlusion culling it works in two phases: it draws what was visible last frame, tests everything against
/// that depth, then draws what has newly come into sight. Last frame only guesses at occluders, so a camera cut
/// costs time and never a missing object.
pub fn depth_prepass(frame: &mut Frame) -> Opaques {
    let candidates = candidates(frame);
    let set = draw_unoccluded(frame, candidates);
    frame.promised.keep_prepass(Opaques { set, are_in_depth: true })
}

fn draw_unoccluded(frame: &mut Frame, candidates: DrawSet) -> DrawSet {
    if !frame.settings.culling.occlusion || candidates.instance_count == 0 {
        let set = choose_levels(frame, candidates);
        draw_depth(frame, &set);
        return set;
    }
    let recipe = Recipe::Unoccluded(candidates.commands);
    if let Some(visible) = frame.pairing.set(&recipe) {
        return visible;
    }
    // An instance is drawn if either eye sees it, so the left eye's frame draws and tests both depths.
    let partner = frame.pairing.partner.take().filter(|_| frame.starting_depth.is_none());
    let occlusion = Occlusion::new(frame, candidates);
    let early = occlusion.select(frame, VISIBLE);
    with_partner(frame, partner, |frame, _| draw_depth(frame, &early));
    with_partner(frame, partner, |frame, is_second| occlusion.test(frame, is_second));
    let (late, visible) = (occlusion.select(frame, NEWLY_VISIBLE), occlusion.select(frame, VISIBLE));
    frame.reports.draw_commands = Some(frame.graph.read_back(Occlusion::PASS, visible.commands));
    with_partner(frame, partner, |frame, _| draw_depth(frame, &late));
    if partner.is_some() { frame.pairing.keep(recipe, visible) } else { visible }
}

/// Declares some passes, and again with the other eye's uniform and depth.
fn with_partner(frame: &mut Frame, partner: Option<(BufferId, ImageId)>, declare: impl Fn(&mut Frame, bool)) {
    let (start, own) = (frame.graph.pass_count(), (frame.uniform, frame.depth));
    declare(frame, false);
    let Some(partner) = partner else { return };
    let middle = frame.graph.pass_count();
    (frame.uniform, frame.depth) = partner;
    declare(frame, true);
    (frame.uniform, frame.depth) = own;
    if frame.settings.drawing.multiview {
        frame.graph.join_eyes(start..middle);
    }
}

fn draw_depth(frame: &mut Frame, set: &DrawSet) {
    let clipped = |_| frame.program(&["geometry/mesh.vert", "geometry/masked_depth.frag"]);
    let draws = match frame.mirrors.is_in_one() {
        true => frame.draws_by_variant(set, MaterialState::for_depth, clipped),
        false => frame.depth_draws(set, |program| program.bind("view", frame.uniform)),
    };
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw("depth prepass", Attachments::new().depth(frame.depth, Load::Keep), draws);
}
