//! Frames that are waited for and read back.

use ash::vk;
use bytemuck::Pod;

use super::{Destination, Renderer};
use crate::{
    Error, Result,
    gpu::{HostSync, ImageDesc},
    graph::{Delivery, Graph},
    passes::{Continuity, Output},
    scene::Scene,
    settings::View,
};

/// Times that a still picture may start, while it finds its exposure and the room that its transparents need.
const MAX_TRIES: u32 = 7;

/// A picture in memory.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Picture<T> {
    /// Width and height.
    pub size: [u32; 2],
    /// RGBA pixels, in rows from the top. Alpha is below 1 only where no view put a background.
    pub pixels: Vec<[T; 4]>,
}

impl Renderer {
    /// Renders and waits for an 8-bit sRGB picture, exposed and tone mapped.
    ///
    /// It is a still: it starts from a cut, and runs as many frames as exposure and temporal effects need to settle.
    pub fn render_picture(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Picture<u8>> {
        self.still(scene, views, ImageDesc::new(size, vk::Format::R8G8B8A8_SRGB), Output::Display)
    }

    /// The same in linear radiance, in nits: before bloom, exposure, tone mapping, FXAA and SMAA.
    pub fn render_radiance(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Picture<f32>> {
        self.still(scene, views, ImageDesc::new(size, vk::Format::R32G32B32A32_SFLOAT), Output::Radiance)
    }

    /// Renders and waits for one frame that follows on from the last, as for a film. It has that frame's motion.
    pub fn render_next(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Picture<u8>> {
        self.picture(scene, views, ImageDesc::new(size, vk::Format::R8G8B8A8_SRGB), Output::Display)
    }

    /// The same in linear radiance.
    pub fn render_next_radiance(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Picture<f32>> {
        self.picture(scene, views, ImageDesc::new(size, vk::Format::R32G32B32A32_SFLOAT), Output::Radiance)
    }

    /// From now on, `report` hears the share of each still that is done, after each of its frames.
    pub fn watch_progress(&mut self, report: impl FnMut(f32) + Send + 'static) {
        self.progress = Some(Box::new(report));
    }

    /// One frame of radiance that owes nothing to earlier ones, and whose shadows may be noisy.
    pub(super) fn render_rough(&mut self, scene: &Scene, views: &[View], size: [u32; 2]) -> Result<Picture<f32>> {
        self.still_from(
            Continuity::Rough,
            scene,
            views,
            ImageDesc::new(size, vk::Format::R32G32B32A32_SFLOAT),
            Output::Radiance,
        )
    }

    fn still<T: Pod>(&mut self, scene: &Scene, views: &[View], desc: ImageDesc, output: Output) -> Result<Picture<T>> {
        self.still_from(Continuity::FirstOfStill, scene, views, desc, output)
    }

    fn still_from<T: Pod>(
        &mut self,
        first: Continuity,
        scene: &Scene,
        views: &[View],
        desc: ImageDesc,
        output: Output,
    ) -> Result<Picture<T>> {
        let (mut frames, mut tries) = (0, 1);
        loop {
            self.continuity = if frames == 0 { first } else { Continuity::Still };
            let drawn = self.picture_and_exposures(scene, views, desc, output);
            self.continuity = Continuity::Moving;
            let (picture, used) = drawn?;
            let has_learnt =
                self.memories.iter().any(|memory| (frames == 0 && memory.has_learnt) || memory.was_cut_short);
            let views = || self.stats.iter().flat_map(|stats| &stats.views);
            // The path tracer's samples are in nits, and too dear to throw away.
            let keeps_samples = frames > 0 && views().all(|view| view.path_samples > 0);
            let is_exposed = keeps_samples || self.memories.iter().map(|memory| memory.pre_exposure).eq(used);
            if tries < MAX_TRIES && (has_learnt || !is_exposed) {
                (frames, tries) = (0, tries + 1);
                continue;
            }
            frames += 1;
            let needed = views().map(|view| view.settling_frames).fold(frames, u32::max);
            self.progress.iter_mut().for_each(|report| report(frames as f32 / needed as f32));
            if frames == needed {
                return Ok(picture);
            }
        }
    }

    fn picture<T: Pod>(
        &mut self,
        scene: &Scene,
        views: &[View],
        desc: ImageDesc,
        output: Output,
    ) -> Result<Picture<T>> {
        Ok(self.picture_and_exposures(scene, views, desc, output)?.0)
    }

    /// One frame, and the pre-exposure that each of its views used.
    fn picture_and_exposures<T: Pod>(
        &mut self,
        scene: &Scene,
        views: &[View],
        desc: ImageDesc,
        output: Output,
    ) -> Result<(Picture<T>, Vec<f32>)> {
        let mut readback = None;
        let read = |graph: &mut Graph, image| {
            readback = Some(graph.read_back_image("read picture", image, size_of::<[T; 4]>() as u64));
        };
        self.frame(scene, views, Destination::Own(desc, output), Delivery::Submit(&HostSync::default()), read)?;
        let used = self.unfinished.back().iter().flat_map(|it| &it.1).map(|it| it.pre_exposure).collect();
        self.finish()?;
        let pixels =
            readback.and_then(|readback| readback.get()).ok_or(Error::Vulkan("reading the picture back".into()))?;
        Ok((Picture { size: desc.size, pixels }, used))
    }
}
