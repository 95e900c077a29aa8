//! The effects that belong to one camera, and so come before any overlay: they need its depth and motion.

use super::{Marks, filter, mirror_images::with_images};
use crate::{
    Result,
    gpu::{Blend, ImageDesc},
    graph::{Groups, ImageId, Resource},
    passes::{
        Frame, GBuffer, blend_image, finished_color,
        geometry::{Depths, fleeting_pixels},
        history::Alternating,
        resolved,
    },
    settings::{AntiAliasing, Show},
};

/// The frames that the history of a moving picture stands for.
const HISTORY_FRAMES: u32 = 12;

/// What a camera's effects read besides its colour.
#[derive(Clone, Copy)]
pub(crate) struct Lens {
    pub depths: Depths,
    pub motion: Option<ImageId>,
    /// If there are mirrors in sight.
    pub gbuffer: Option<GBuffer>,
}

/// The depth and motion of what each pixel shows.
#[derive(Clone, Copy)]
struct Seen {
    depth: ImageId,
    motion: Option<ImageId>,
}

/// For pixels with something faint that moves by itself, such as a spark: the frame as it was before transparents; that,
/// anti-aliased, with 1 in alpha at those pixels; and the same from the last frame.
#[derive(Clone, Copy)]
struct Fleeting {
    behind: ImageId,
    steady: ImageId,
    steady_before: Option<ImageId>,
}

/// Names the histories of colour, of the same before transparents, and of marks.
struct ColorHistory;
struct BehindHistory;
struct MarksHistory;

/// Names what upscaling knows of each pixel of such a history.
struct States<Of>(Of);

/// Applies temporal anti-aliasing or upscaling, depth of field and motion blur to the frame's colour, behind the NaN guard. It returns
/// the marks, filtered alike.
pub(crate) fn lens_effects(frame: &mut Frame, lens: Lens, marks: Option<Marks>) -> Result<Option<Marks>> {
    let settings = frame.settings.clone();
    let (is_temporal, is_moving) = (settings.anti_aliasing == AntiAliasing::Taa, !frame.past.is_still);
    let (defocuses, streaks) =
        (settings.depth_of_field.enabled && !frame.is_path_traced(), settings.motion_blur.enabled && is_moving);
    let shown = match settings.debug.show {
        Show::Nans => Some("debug/show_nans.comp"),
        Show::Motion => Some("debug/show_motion.comp"),
        _ => None,
    };
    if !(is_temporal || defocuses || streaks || shown.is_some()) {
        return Ok(marks);
    }

    let marks = marks.filter(|_| shown.is_none());
    let mut color = finished_color(frame);
    if let Some(shader) = shown {
        let source = lens.motion.filter(|_| settings.debug.show == Show::Motion).unwrap_or(color);
        color = filter(frame.graph, "debug view", frame.program(&[shader]), source, frame.size());
    } else if settings.nan_guard {
        let program = frame.program(&["post/guard.comp"]).bind("color", color);
        frame.graph.dispatch("NaN guard", program, Groups::covering(frame.size(), 8));
    }
    let mut seen = Seen { depth: lens.depths.seen(frame), motion: lens.motion };
    if let Some(gbuffer) = lens.gbuffer {
        let [depth, motion] = with_images(frame, &gbuffer, seen.depth, seen.motion);
        seen = Seen { depth, motion: seen.motion.and(Some(motion)) };
    }
    let fleeting = if is_temporal && shown.is_none() { fleeting(frame, lens, seen)? } else { None };
    let apply = |frame: &mut Frame, mut image: ImageId, contents: Contents| -> Result<ImageId> {
        if is_temporal {
            image = temporal(frame, seen, image, contents, fleeting)?.1;
        }
        if defocuses {
            image = blur(frame, seen, image, Blur::of_focus(frame));
        }
        if streaks {
            image = blur(frame, seen, image, Blur::of_motion(frame));
        }
        Ok(image)
    };
    let color = apply(frame, color, Contents::Radiance)?;
    frame.color = in_place_of(frame, frame.color, color);
    // Or the edge of an unlit surface would stay sharp in the tone curve.
    let Some(unlit) = marks.filter(|marks| marks.has_unlit) else { return Ok(marks) };
    let image = resolved(frame.graph, unlit.image);
    let image = apply(frame, image, Contents::Marks)?;
    Ok(Some(Marks { image: in_place_of(frame, unlit.image, image), ..unlit }))
}

#[derive(Clone, Copy, PartialEq)]
enum Contents {
    Radiance,
    /// Radiance before transparents, and a mask to put in its alpha.
    Behind(ImageId),
    Marks,
}

/// Overlays need the samples that they were promised, and must not draw into history.
fn in_place_of(frame: &mut Frame, original: ImageId, filtered: ImageId) -> ImageId {
    if frame.view.overlays.is_empty() || filtered == original {
        return filtered;
    }
    blend_image(frame.graph, "copy for overlays", filtered, original, Blend::Replace);
    original
}

/// History cannot follow what has no motion vectors, and would wipe it out. So it is added after anti-aliasing.
fn fleeting(frame: &mut Frame, lens: Lens, seen: Seen) -> Result<Option<Fleeting>> {
    let found = lens.depths.color_before.zip(seen.motion);
    let found = found.and_then(|(behind, motion)| Some((behind, fleeting_pixels(frame, &lens.depths, motion)?)));
    let Some((behind, mask)) = found else { return Ok(None) };
    let (steady_before, steady) = temporal(frame, seen, behind, Contents::Behind(mask), None)?;
    Ok(Some(Fleeting { behind, steady, steady_before }))
}

/// Returns the history that it read, and its result.
fn temporal(
    frame: &mut Frame,
    seen: Seen,
    color: ImageId,
    contents: Contents,
    fleeting: Option<Fleeting>,
) -> Result<(Option<ImageId>, ImageId)> {
    let (past, is_radiance) = (frame.past, contents != Contents::Marks);
    let [swap, swap_states] = match contents {
        Contents::Radiance => [Alternating::<ColorHistory>::swap, Alternating::<States<ColorHistory>>::swap],
        Contents::Behind(_) => [Alternating::<BehindHistory>::swap, Alternating::<States<BehindHistory>>::swap],
        Contents::Marks => [Alternating::<MarksHistory>::swap, Alternating::<States<MarksHistory>>::swap],
    };
    let desc = ImageDesc { size: past.upscaled.unwrap_or(frame.size()), ..color.desc() };
    let (mut before, result) = swap(frame.cache, frame.graph, "TAA history", desc, &past)?;
    let (pass, program) = if past.upscaled.is_some() {
        let (states_before, states) = swap_states(frame.cache, frame.graph, "upscaling states", desc, &past)?;
        before = states_before.and(before);
        let program = frame.program(&["post/upscale.comp"]).bind("states", states);
        ("temporal upscaling", program.bind("states_before", states_before.map(|(image, _)| image)))
    } else {
        ("TAA", frame.program(&["post/temporal.comp"]))
    };
    let mask = if let Contents::Behind(mask) = contents { Some(mask) } else { None };
    let for_display = is_radiance && frame.exposing.white.is_some();
    let program = program
        .bind("previous", frame.previous_uniform(before.map_or(0, |(_, frames)| frames), HISTORY_FRAMES))
        .bind("color", Resource::Filtered(color))
        .bind("history", before.map(|(image, _)| Resource::Filtered(image)))
        .bind("depth", seen.depth)
        .bind("motion", seen.motion)
        .bind("mask", mask)
        .bind("behind", fleeting.map(|it| Resource::Filtered(it.behind)))
        .bind("steady", fleeting.map(|it| it.steady))
        .bind("steady_before", fleeting.map(|it| Resource::Filtered(it.steady_before.unwrap_or(it.steady))))
        .constant("KEEPS_MASK", mask.is_some())
        .constant("ANY_FLEETING", fleeting.is_some())
        .bind("result", result)
        .constant("STILL", past.is_still)
        .constant("FOR_DISPLAY", for_display)
        .constant("IS_RADIANCE", is_radiance);
    frame.graph.dispatch(pass, program, Groups::covering(desc.size, 8));
    Ok((before.map(|(image, _)| image), result))
}

/// `post/blur_reach.glsl` explains the amounts.
struct Blur {
    pass: &'static str,
    shader: &'static str,
    is_by_motion: bool,
    /// As a share of the view's height.
    most: f32,
    amount: f32,
    focus: f32,
}

impl Blur {
    fn of_focus(frame: &Frame) -> Self {
        let lens = &frame.settings.depth_of_field;
        let (most, amount, focus) = (lens.max_radius, frame.aperture(), lens.focus_distance);
        Self { pass: "depth of field", shader: "post/depth_of_field.comp", is_by_motion: false, most, amount, focus }
    }

    fn of_motion(frame: &Frame) -> Self {
        let (most, amount) = (frame.settings.motion_blur.max_length * 0.5, frame.settings.motion_blur.shutter);
        Self { pass: "motion blur", shader: "post/motion_blur.comp", is_by_motion: true, most, amount, focus: 0.0 }
    }
}

/// Finds how far light spreads in each tile, then gathers.
fn blur(frame: &mut Frame, seen: Seen, color: ImageId, blur: Blur) -> ImageId {
    let Blur { pass, shader, is_by_motion, most, amount, focus } = blur;
    let size = color.desc().size;
    let (most, [across, down]) =
        (most * size[1] as f32, [0, 1].map(|axis| frame.size()[axis] as f32 / size[axis] as f32));
    let [most_bits, amount, focus, across, down] = [most, amount, focus, across, down].map(f32::to_bits);
    let (depth, motion) = (seen.depth, seen.motion.filter(|_| is_by_motion));
    let tile = (most.ceil() as u32 + 1).next_multiple_of(8);
    let [columns, rows] = size.map(|side| side.div_ceil(tile));
    let tiles = frame.graph.image("blur reach", ImageDesc::new([columns, rows], color.desc().format));
    let [search, gather] = ["post/tile_reach.comp", shader].map(|shader| {
        let program = frame.program(&[shader]).bind("depth", depth).bind("motion", motion).bind("tiles", tiles);
        program.constant("BY_MOTION", motion.is_some()).push(&[tile, most_bits, amount, focus, across, down])
    });
    frame.graph.dispatch(pass, search, Groups::Direct([columns, rows, 1]));
    filter(frame.graph, pass, gather, color, size)
}
