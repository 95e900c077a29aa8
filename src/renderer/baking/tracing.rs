//! Runs a bake's passes, in frames of their own that draw nothing.

use bytemuck::{Pod, Zeroable};
use glam::{Quat, Vec3, Vec4, vec3};

use super::smoothing::add;
use crate::{
    Error, Result,
    error::ensure,
    gpu::{
        HostSync, ImageDesc,
        shared::{BakePoint, BakeSum, Segment, WALL_REACH},
    },
    graph::{Delivery, Readback},
    passes::{
        Frame, Past, Setup, Surfaces, Tools, ViewMemory, World,
        bake::{Paths, trace_paths, trace_segments},
        path::Wavefront,
    },
    pipeline::capture::capture_probes,
    renderer::Renderer,
    scene::{
        Camera, ProbeVolume, Projection, Scene, Walls,
        baked::{bake::SavedProbe, keys::probe_key},
    },
    settings::{Settings, View},
};

/// The ways that a probe faces.
pub(super) const AXES: [Vec3; 6] = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];

/// The paths in one submission, which fill a GPU and stay far from its watchdog; and the submissions in a frame.
const PATHS: usize = 1 << 17;
const ROUNDS: u32 = 8;

/// A bake has no pixels, but cookies are filtered as if this many spanned the scene.
const SIZE: [u32; 2] = [2048; 2];

pub(super) struct Tracing<'a> {
    renderer: &'a mut Renderer,
    /// It sees all of the scene, and has the world's axes.
    view: View,
}

impl<'a> Tracing<'a> {
    /// `None` if the scene is empty.
    pub fn new(renderer: &'a mut Renderer, scene: &Scene) -> Option<Self> {
        let bounds =
            scene.probe_volume().map(|it| it.bounds).into_iter().fold(scene.bounds()?, |all, it| all.union(it));
        let radius = bounds.size().length().max(1e-3) * 0.75;
        let projection = Projection::Orthographic { half_height: radius, near: radius * 0.01, far: 2.0 * radius };
        let position = bounds.center() + Vec3::Z * radius;
        Some(Self {
            renderer,
            view: Camera { name: String::new(), position, rotation: Quat::IDENTITY, projection }.into(),
        })
    }

    /// What positions count from.
    pub fn eye(&self) -> Vec3 {
        self.view.camera.position
    }

    /// Fails now if the device could not bind a lightmap of this size.
    pub fn check_room(&self, [width, height]: [u32; 2], has_mask: bool) -> Result<()> {
        let needed = (u64::from(width) * u64::from(height) * if has_mask { 16 } else { 12 }) >> 20;
        let most = u64::from(self.renderer.graph.gpu.policy(&self.renderer.settings).binding_bytes) >> 20;
        ensure!(
            needed < most,
            Limit,
            "the lightmap needs {needed} MiB, and this device binds {most}; ask for fewer texels"
        );
        Ok(())
    }

    /// Each point's means over its samples. Points are numbered on from `first`.
    pub fn paths(
        &mut self,
        scene: &Scene,
        settings: &Settings,
        (all, first): (&[BakePoint], u32),
        samples: u32,
        bounces: Option<u32>,
        mut progress: impl FnMut(f32),
    ) -> Result<Vec<BakeSum>> {
        let mut means = vec![BakeSum::zeroed(); all.len()];
        let most = PATHS.min(Wavefront::most_slots(&self.renderer.graph) as usize);
        for ((done, points), means) in (0..).step_by(most).zip(all.chunks(most)).zip(means.chunks_mut(most)) {
            let lanes = ((most / points.len()) as u32).min(samples);
            for start in (0..samples).step_by((lanes * ROUNDS) as usize) {
                let (end, first_point) = (samples.min(start + lanes * ROUNDS), first + done);
                let job = Paths { points, first_point, samples: start..end, lanes, bounces };
                for lane in
                    self.read::<BakeSum>(scene, settings, |frame| trace_paths(frame, &job))?.chunks(points.len())
                {
                    let usable = means.iter_mut().zip(lane).filter(|(_, sum)| (sum.light + sum.vector).is_finite());
                    usable.for_each(|(mean, sum)| *mean = add(mean, sum, 1.0 / samples as f32));
                }
                progress((done as f32 + points.len() as f32 * end as f32 / samples as f32) / all.len() as f32);
            }
        }
        Ok(means)
    }

    pub fn walls(&mut self, scene: &Scene, volume: &ProbeVolume) -> Result<Walls> {
        let (cell, eye) = (volume.cell_size(), self.eye());
        let from = |start: Vec3| AXES.map(|axis| Segment { start: start - eye, span: axis * cell * WALL_REACH as f32 });
        let segments: Vec<_> = volume.positions().flat_map(from).collect();
        let plane = |(segment, [x, y, z, share]): (&Segment, [f32; 4])| {
            let away = (-vec3(x, y, z) * cell).normalize_or_zero();
            if share < 1.0 { away.extend(away.dot(segment.span * share.abs() / cell)) } else { Vec4::ZERO }
        };
        let planes: Vec<_> = segments.iter().zip(self.crossings(scene, &segments)?).map(plane).collect();
        Ok(Walls { grid: (volume.bounds, volume.cells), planes: planes.as_chunks().0.into() })
    }

    /// Captures them all, if the device can keep them compressed.
    pub fn reflection_probes(
        &mut self,
        scene: &Scene,
        settings: &Settings,
        volume: &ProbeVolume,
    ) -> Result<Vec<SavedProbe>> {
        let light = volume.radiance.as_deref().unwrap_or_default().as_flattened();
        let mean = light.iter().map(|it| it.max_element()).sum::<f32>() / light.len() as f32;
        let (pre_exposure, mut settings) = (if mean > 1e-12 { 0.25 / mean } else { 1.0 }, settings.clone());
        settings.reflections.compress = true;
        let captured = self.frame(scene, |mut tools, world| {
            let captured = capture_probes(&mut tools, world, &settings, pre_exposure)?.into_iter();
            Ok(captured.map(|(probe, blocks)| (probe, tools.graph.read_back("save probe", blocks))).collect::<Vec<_>>())
        })?;
        let (size, kept) = (settings.reflections.size, captured.into_iter().filter(|(probe, _)| !probe.every_frame));
        let saved = |(probe, blocks): (_, Readback)| {
            Some(SavedProbe { key: probe_key(&probe), size, pre_exposure, blocks: blocks.get()?.into() })
        };
        Ok(kept.filter_map(saved).collect())
    }

    /// As `trace_segments` has them.
    pub fn crossings(&mut self, scene: &Scene, segments: &[Segment]) -> Result<Vec<[f32; 4]>> {
        let (mut all, settings) = (Vec::new(), self.renderer.settings.clone());
        for part in segments.chunks(8 * PATHS) {
            all.extend(self.read::<[f32; 4]>(scene, &settings, |frame| trace_segments(frame, part))?);
        }
        Ok(all)
    }

    fn read<T: Pod>(
        &mut self,
        scene: &Scene,
        settings: &Settings,
        passes: impl FnOnce(&mut Frame) -> Option<Readback>,
    ) -> Result<Vec<T>> {
        let (view, mut settings) = (self.view.clone(), settings.for_capture());
        settings.leave_all_to_paths();
        let found = self.frame(scene, |mut tools, world| {
            let [color, depth] = [Surfaces::COLOR_FORMAT, Surfaces::DEPTH_FORMAT]
                .map(|it| tools.graph.image("unused", ImageDesc::new(SIZE, it)));
            let (surfaces, memory) =
                (Surfaces { color, depth, aspect: 1.0, exposing: Default::default() }, ViewMemory::default());
            let setup = Setup {
                view: &view,
                settings,
                surfaces,
                memory,
                past: Past::default(),
                mirrors: Default::default(),
                pairing: Default::default(),
            };
            Ok(passes(&mut Frame::new(tools.lend(), world, setup)))
        })?;
        found.and_then(|it| it.get()).ok_or(Error::Vulkan("reading a bake back".into()))
    }

    /// The cache is left as it is, so that one stage does not drop what the next needs.
    fn frame<R>(&mut self, scene: &Scene, declare: impl FnOnce(Tools, &World) -> Result<R>) -> Result<R> {
        let renderer = &mut *self.renderer;
        renderer.begin(true)?;
        if renderer.resident.switch_to(scene) {
            renderer.cache = Default::default();
        }
        let Renderer { graph, resident, cache, .. } = renderer;
        let made = resident.update(graph, scene, None).and_then(|buffers| {
            let world = World { scene, resident, buffers, warm_up: None };
            let made = declare(Tools { graph, cache, custom_passes: &mut Vec::new() }, &world)?;
            graph.deliver(Delivery::Submit(&HostSync::default())).map(|_| made)
        });
        let made = made.inspect_err(|_| renderer.abandon())?;
        renderer.finish().map(|_| made)
    }
}
