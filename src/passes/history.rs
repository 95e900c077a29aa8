//! What a base view carries from one frame to the next, and when it must forget it.

use std::{marker::PhantomData, time::Instant};

use ash::vk::ImageUsageFlags;
use glam::{Vec2, Vec3};

use super::{cache::Cache, scene_bounds::SceneBounds};
use crate::{
    Result,
    cull::Frustum,
    gpu::{Image, ImageDesc},
    graph::{Graph, ImageId, Tracked},
    scene::{PlanarProbe, Scene},
    settings::{AntiAliasing, Settings, Show, UPSCALING_FRAMES, View},
};

/// A camera that turns by more than this in a frame has been cut to, as has one that zooms by more than half.
const CUT_RADIANS: f32 = 0.5;

/// The same for one that moves by this share of the scene's diagonal, leaving out its ground.
const CUT_SHARE: f32 = 0.1;

/// How a frame relates to those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Continuity {
    /// It is the next in a sequence.
    #[default]
    Moving,
    /// It starts a still picture, which owes nothing to them.
    FirstOfStill,
    /// It is the same as the last, but for its samples.
    Still,
    /// It is the only frame of a still that will be averaged down, so that noise does not matter.
    Rough,
}

/// One frame of a view.
struct Shot {
    camera: String,
    viewport: [u32; 2],
    frustum: Frustum,
    pre_exposure: f32,
    age: u32,
    scene_time: f32,
    declared_at: Instant,
}

/// What a frame knows of the one before. The default is for a view that keeps no history.
#[derive(Clone, Copy, Default)]
pub(crate) struct Past {
    /// Where the view's history is in the cache.
    pub place: Option<usize>,
    /// The last frame's camera and pre-exposure, unless there has been a cut.
    pub before: Option<(Frustum, f32)>,
    /// Frames since the last cut.
    pub age: u32,
    /// Since the last frame: the scene's time if that has moved on, or else the clock's.
    pub seconds: f32,
    /// The scene's time alone.
    pub elapsed: f32,
    pub is_still: bool,
    /// Whether it is a still that must be free of noise.
    pub converges: bool,
    /// Whether it is what a probe sees.
    pub is_capture: bool,
    pub jitter: Vec2,
    /// The size that temporal upscaling rebuilds the picture at, if it does.
    pub upscaled: Option<[u32; 2]>,
}

/// Two images that take turns to be written and read. Each effect has its own, named by the type `Of`.
pub(super) struct Alternating<Of> {
    written: Tracked<Image>,
    spare: Option<Tracked<Image>>,
    frames: u32,
    owner: PhantomData<fn(Of)>,
}

/// A base view's frame, as its history needs it.
pub(crate) struct Moment<'a> {
    /// Among the base views.
    pub place: usize,
    pub continuity: Continuity,
    pub view: &'a View,
    pub settings: &'a Settings,
    pub viewport: [u32; 2],
    pub pre_exposure: f32,
}

impl Past {
    /// For a view that is drawn over this one, and keeps no history of its own.
    pub fn for_overlay(&self) -> Self {
        Self { age: self.age, is_still: self.is_still, converges: self.converges, ..Self::default() }
    }

    /// For a face of a reflection probe.
    pub fn of_capture() -> Self {
        Self { is_capture: true, ..Self::default() }
    }

    /// For a mirror's picture, which keeps no history of its own, but moves and is averaged with this view's.
    pub fn for_mirror(&self, mirror: &PlanarProbe) -> Self {
        let before =
            self.before.map(|(frustum, exposure)| (frustum.mirrored(mirror.position, mirror.normal), exposure));
        let jitter = self.jitter * Vec2::new(-1.0, 1.0);
        Self { age: self.age, before, elapsed: self.elapsed, jitter, ..Self::of_capture() }
    }

    /// Notes a base view's frame, and says what it can use of the last.
    pub fn advance(cache: &mut Cache, scene: &Scene, now: Moment) -> Self {
        let Moment { place, continuity, view, settings, viewport, pre_exposure } = now;
        let frustum = Frustum::new(&view.camera, viewport[0] as f32 / viewport[1] as f32);
        let bounds = settings.is_temporal().then(|| SceneBounds::of(scene, cache)).flatten().map(|it| it.subject);
        let reach = bounds.map_or(f32::MAX, |it| it.size().length().max(it.center().distance(frustum.eye)) * CUT_SHARE);
        let kept = &mut cache.keep_at::<Shot>(place).0;
        let starts_still = matches!(continuity, Continuity::FirstOfStill | Continuity::Rough);
        let continues = |last: &Shot| {
            let is_cut = (view.cut && continuity == Continuity::Moving)
                || starts_still
                || (settings.debug.show != Show::Motion && is_jump(&last.frustum, &frustum, reach));
            !is_cut && (&last.camera, last.viewport) == (&view.camera.name, viewport)
        };
        let last = kept.take().filter(continues);
        let age = last.as_ref().map_or(0, |last| last.age.wrapping_add(1));
        let (camera, scene_time) = (view.camera.name.clone(), scene.time);
        *kept = Some(Shot { camera, viewport, frustum, pre_exposure, age, scene_time, declared_at: Instant::now() });
        let seconds = |last: &Shot| {
            if scene_time > last.scene_time {
                scene_time - last.scene_time
            } else {
                last.declared_at.elapsed().as_secs_f32()
            }
        };
        // An overlay is drawn over the anti-aliased picture, with the depth that that was drawn with.
        let upscaled = (settings.upscales() && view.overlays.is_empty()).then_some(viewport);
        Self {
            place: Some(place),
            before: last.as_ref().map(|last| (last.frustum, last.pre_exposure)),
            age,
            seconds: last.as_ref().map_or(0.0, seconds),
            elapsed: last.as_ref().map_or(0.0, |last| scene_time - last.scene_time),
            is_still: continuity != Continuity::Moving,
            converges: matches!(continuity, Continuity::FirstOfStill | Continuity::Still),
            is_capture: continuity == Continuity::Rough,
            jitter: match settings.anti_aliasing {
                _ if upscaled.is_some() => sobol_point(age, UPSCALING_FRAMES) - 0.5,
                AntiAliasing::Taa => sample_point(age, 16).truncate() - 0.5,
                _ => Vec2::ZERO,
            },
            upscaled,
        }
    }
}

fn is_jump(from: &Frustum, to: &Frustum, reach: f32) -> bool {
    let turn = glam::Quat::from_mat3(&from.view_from_world).angle_between(glam::Quat::from_mat3(&to.view_from_world));
    let zoom = (to.slope.y + to.offset.y) / (from.slope.y + from.offset.y);
    let is_other_lens = from.is_perspective() != to.is_perspective() || zoom.max(zoom.recip()) > 1.5;
    turn > CUT_RADIANS || is_other_lens || from.eye.distance(to.eye) > reach
}

/// One of `count` points in the unit cube. Along each axis they are evenly spaced, and any run of them is well spread.
pub(crate) fn sample_point(index: u32, count: u32) -> Vec3 {
    // Odd strides visit every place when the count is a power of two.
    let strides = if count > 8 { [7, 11, 3] } else { [3, 7, 5] };
    let offsets = [count / 2, count / 2 - 1, count / 2];
    Vec3::from([0, 1, 2].map(|axis| ((index % count * strides[axis] + offsets[axis]) % count) as f32 + 0.5))
        / count as f32
}

/// One of the first `count` points of Sobol's sequence, a power of two. Every four have one in each quarter of the square.
fn sobol_point(index: u32, count: u32) -> Vec2 {
    let directions = std::iter::successors(Some(1u32 << 31), |it| Some(it ^ it >> 1));
    let chosen = (0..count.ilog2()).zip(directions).filter(|(bit, _)| index >> bit & 1 == 1);
    let point = [(index % count).reverse_bits(), chosen.fold(0, |sum, (_, direction)| sum ^ direction)];
    Vec2::from(point.map(|it| it as f32 / 2f32.powi(32))) + 0.5 / count as f32
}

impl<Of: 'static> Alternating<Of> {
    /// The image that the last frame wrote, if it can be used, with the frames in it; and the one for this frame.
    pub fn swap(
        cache: &mut Cache,
        graph: &mut Graph,
        name: &str,
        desc: ImageDesc,
        past: &Past,
    ) -> Result<(Option<(ImageId, u32)>, ImageId)> {
        let kept = &mut cache.keep_at::<Self>(past.place.unwrap_or(0)).0;
        let (last, spare) = kept.take().map(|it| ((it.written, it.frames), it.spare)).unzip();
        let usage = ImageUsageFlags::STORAGE | ImageUsageFlags::TRANSFER_SRC;
        let written = graph.reuse_or_make(spare.flatten(), name, desc, usage)?;
        let usable =
            last.as_ref().filter(|(image, _)| past.before.is_some() && image.resource.desc.depth == desc.depth);
        let before = usable.map(|(image, frames)| (graph.import_image(name, image), *frames));
        let (now, frames) =
            (graph.import_image(name, &written), before.map_or(1, |(_, frames)| frames.saturating_add(1)));
        *kept = Some(Self { written, spare: last.map(|(image, _)| image), frames, owner: PhantomData });
        Ok((before, now))
    }
}
