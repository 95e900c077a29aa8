//! Smooths a noisy estimate for each pixel over time and space: `accumulate` blends it with its history, and `smooth`
//! with its neighbours. An estimate that is exact is left as it is.

use ash::vk::{Format, ImageUsageFlags};

use crate::{
    Result,
    gpu::{Image, ImageDesc},
    graph::{Groups, ImageId, Program, Tracked},
    passes::{Frame, GBuffer},
};

const ESTIMATE_FORMAT: Format = Format::R32G32B32A32_UINT;

/// What is filtered. A view has a history of each.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Signal {
    Shadows,
    /// Sampled light that enters a surface, and the rest.
    Matte,
    Gloss,
}

/// A view's estimates from its last frame.
struct History {
    image: Tracked<Image>,
    /// With dynamic resolution: a frame of a new size writes this, while it reads the other.
    spare: Option<Tracked<Image>>,
}

pub(crate) struct Filter {
    /// This frame's, as `shadow/estimate.glsl` packs them.
    pub estimates: ImageId,
    /// The last frame's if they can be used, and the image for the next, which is usually the same.
    before: Option<ImageId>,
    history: ImageId,
    remembered: ImageId,
    signal: Signal,
    /// Whether the estimates are a still's, which owe nothing to history.
    converges: bool,
}

impl Signal {
    /// Of its estimates, its history, that history where it now is, and the result.
    fn image_names(self) -> [&'static str; 4] {
        match self {
            Self::Shadows => ["shadow estimates", "shadow history", "remembered shares", "traced shares"],
            Self::Matte => ["matte estimates", "matte history", "remembered matte light", "sampled matte light"],
            Self::Gloss => ["gloss estimates", "gloss history", "remembered gloss", "sampled gloss"],
        }
    }
}

impl Filter {
    pub fn new(frame: &mut Frame, signal: Signal, converges: bool) -> Result<Self> {
        let [estimates, history, remembered, _] = signal.image_names();
        let (before, history) = swap_history(frame, signal, history)?;
        let size = if before.is_some() && !converges { frame.size() } else { [1, 1] };
        let remembered = frame.graph.image(remembered, ImageDesc::new(size, Format::R16G16B16A16_SFLOAT));
        Ok(Self { estimates: frame.image(estimates, ESTIMATE_FORMAT), before, history, remembered, signal, converges })
    }

    /// Whether the last frame was of this size, and can be learnt from.
    pub fn follows_on(&self) -> bool {
        self.before.is_some_and(|image| image.desc().size == self.estimates.desc().size)
    }

    fn recalled(&self) -> Option<ImageId> {
        self.before.filter(|_| !self.converges)
    }

    /// Binds what `shadow/recall.glsl` declares, but for `previous`.
    pub fn bind(&self, program: Program, gbuffer: &GBuffer) -> Program {
        (program.bind("estimates", self.estimates).bind("remembered", self.remembered))
            // It must be an image of integers, even where it is not read.
            .bind("history", self.recalled().unwrap_or(gbuffer.material))
            .constant("HAS_HISTORY", self.recalled().is_some())
            .constant("EXACT_APART", self.signal == Signal::Gloss)
    }

    /// Returns each pixel's value, and its surface's key.
    pub fn finish(&self, frame: &mut Frame) -> ImageId {
        let filtered = frame.image(self.signal.image_names()[3], Format::R32G32B32A32_SFLOAT);
        let groups = Groups::covering(frame.size(), 8);
        let [accumulate, smooth] = match self.signal {
            Signal::Shadows => ["accumulate shadows", "smooth shadows"],
            _ => ["accumulate samples", "smooth samples"],
        };
        let first = match (self.converges, self.signal) {
            (false, _) => Some("shadow/accumulate.comp"),
            (true, Signal::Shadows) => None,
            (true, _) => Some("sampling/tame.comp"),
        };
        if let Some(shader) = first {
            let program = (frame.program(&[shader]).constant("HAS_HISTORY", self.recalled().is_some()))
                .bind("estimates", self.estimates)
                .bind("remembered", self.remembered)
                .bind("history", self.history)
                .constant("EXACT_APART", self.signal == Signal::Gloss);
            frame.graph.dispatch(accumulate, program, groups);
        }
        let program = frame.program(&["shadow/smooth.comp"]).constant("IS_CONVERGED", self.converges);
        let program = program.bind("estimates", if first.is_some() { self.history } else { self.estimates });
        let program = program.constant("EXACT_APART", self.signal == Signal::Gloss);
        frame.graph.dispatch(smooth, program.bind("filtered", filtered), groups);
        filtered
    }
}

fn swap_history(frame: &mut Frame, signal: Signal, name: &str) -> Result<(Option<ImageId>, ImageId)> {
    let Some(place) = frame.past.place else { return Ok((None, frame.image(name, ESTIMATE_FORMAT))) };
    let (desc, graph) = (ImageDesc::new(frame.size(), ESTIMATE_FORMAT), &mut *frame.graph);
    let kept = frame.cache.keep_at::<History>(3 * place + signal as usize);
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
    Ok((before, graph.import_image(name, &kept.0.insert(History { image, spare }).image)))
}
