//! The denoiser: temporal accumulation and then a spatial filter, for any signal with an estimate and an error at each pixel.
//!
//! A pass makes a [`Denoiser`] for its [`Signal`], binds it to a shader that includes `denoise/reproject.glsl`, and calls
//! `finish`. An estimate that is exact is left as it is. `denoise/estimate.glsl` has the method. For each pixel, a signal
//! takes 16 bytes for its history, and 8 that hold its reprojected history and then its result. Signals take turns in 16 more
//! for their estimates.

use ash::vk::{Format, ImageUsageFlags};

use crate::{
    Result,
    gpu::{Image, ImageDesc},
    graph::{Groups, ImageId, Program, Tracked},
    passes::{Frame, GBuffer, geometry::previous_positions},
};

const ESTIMATE_FORMAT: Format = Format::R32G32B32A32_UINT;

/// Something to denoise. A view keeps a history for each name.
#[derive(Clone, Copy)]
pub(crate) struct Signal {
    /// It starts the names of its images and passes.
    pub name: &'static str,
    /// Whether its values are shares of some light, whose level its estimates have.
    pub has_levels: bool,
    /// Whether its exact estimates are highlights, which say nothing of what is round them.
    pub keeps_exact_apart: bool,
    /// The image for its estimates. Signals that are made at the same time need different ones.
    pub scratch: &'static str,
}

/// A view's estimates from its last frame.
struct History {
    /// The place of its view, and the name of its signal.
    key: (usize, &'static str),
    image: Tracked<Image>,
    /// With dynamic resolution: a frame of a new size writes this, while it reads the other.
    spare: Option<Tracked<Image>>,
}

pub(crate) struct Denoiser {
    /// This frame's, as `denoise/estimate.glsl` packs them.
    pub estimates: ImageId,
    /// The last frame's if they can be used, and the image for the next, which is usually the same.
    before: Option<ImageId>,
    history: ImageId,
    reprojected: ImageId,
    signal: Signal,
    /// Whether the estimates are a still's, which owe nothing to history.
    converges: bool,
}

impl Denoiser {
    pub fn new(frame: &mut Frame, signal: Signal, converges: bool) -> Result<Self> {
        let (before, history) = swap_history(frame, signal)?;
        let reprojected = frame.image(&signal.named("denoised"), Format::R16G16B16A16_SFLOAT);
        let estimates = frame.graph.scratch_image(signal.scratch, ImageDesc::new(frame.size(), ESTIMATE_FORMAT));
        Ok(Self { estimates, before, history, reprojected, signal, converges })
    }

    /// Whether the last frame was of this size, and can be learnt from.
    pub fn follows_on(&self) -> bool {
        self.before.is_some_and(|image| image.desc().size == self.estimates.desc().size)
    }

    /// The last frame's estimates, if they are of this size.
    pub fn estimates_before(&self) -> Option<ImageId> {
        self.before.filter(|_| self.follows_on())
    }

    fn usable_history(&self) -> Option<ImageId> {
        self.before.filter(|_| !self.converges)
    }

    /// Binds what `denoise/reproject.glsl` declares, but for `previous`.
    pub fn bind(&self, frame: &mut Frame, program: Program, gbuffer: &GBuffer) -> Program {
        let moved = self.usable_history().and_then(|_| previous_positions(frame, gbuffer));
        // It must be an image of integers, even where it is not read.
        let history = self.usable_history().unwrap_or(gbuffer.material);
        self.bind_images(program).bind("history", history).bind("previous_positions", moved)
    }

    fn bind_images(&self, program: Program) -> Program {
        (program.bind("estimates", self.estimates).bind("reprojected", self.reprojected))
            .constant("HAS_HISTORY", self.usable_history().is_some())
            .constant("BY_LEVEL", self.signal.has_levels)
            .constant("EXACT_APART", self.signal.keeps_exact_apart)
    }

    /// Returns each pixel's value, and its surface's key.
    pub fn finish(&self, frame: &mut Frame) -> ImageId {
        let (signal, groups) = (self.signal, Groups::covering(frame.size(), 8));
        let keyed =
            (frame.depth.desc().samples > 1).then(|| frame.image(&signal.named("keyed"), Format::R32G32B32A32_SFLOAT));
        let spatial = (self.bind_images(frame.program(&["denoise/spatial.comp"])))
            .bind("filtered", self.reprojected)
            .bind("keyed", keyed)
            .constant("KEEPS_KEYS", keyed.is_some())
            .bind("history", self.history)
            .constant("IS_CONVERGED", self.converges);
        let (pass, first) = match self.converges {
            false => ("temporal filter", self.bind_images(frame.program(&["denoise/temporal.comp"]))),
            true => ("spatial filter", spatial.clone().constant("IS_FIRST_OF_TWO", true)),
        };
        frame.graph.dispatch(&signal.named(pass), first.bind("history", self.history), groups);
        frame.graph.dispatch(&signal.named("spatial filter"), spatial.bind("estimates", self.history), groups);
        keyed.unwrap_or(self.reprojected)
    }
}

impl Signal {
    fn named(&self, part: &str) -> String {
        format!("{} {part}", self.name)
    }
}

fn swap_history(frame: &mut Frame, signal: Signal) -> Result<(Option<ImageId>, ImageId)> {
    let name = &signal.named("history");
    let Some(place) = frame.past.place else { return Ok((None, frame.image(name, ESTIMATE_FORMAT))) };
    let (desc, graph) = (ImageDesc::new(frame.size(), ESTIMATE_FORMAT), &mut *frame.graph);
    let key = (place, signal.name);
    let kept = frame.cache.keep_where::<History>(|it| it.key == key);
    let (last, spare) = kept.0.take().map(|it| (it.image, it.spare)).unzip();
    let before = last.as_ref().filter(|_| frame.past.before.is_some()).map(|it| graph.import_image(name, it));
    let make = |old| graph.reuse_or_make(old, name, desc, ImageUsageFlags::STORAGE);
    let (image, spare) = match last {
        Some(last) if last.resource.desc == desc => (last, spare.flatten()),
        last => (make(spare.flatten())?, last),
    };
    let spare = match spare {
        _ if !frame.settings.dynamic_resolution.enabled => None,
        Some(spare) if graph.keeps_room => Some(spare),
        spare => Some(make(spare)?),
    };
    Ok((before, graph.import_image(name, &kept.0.insert(History { key, image, spare }).image)))
}
