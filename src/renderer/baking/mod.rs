//! Bakes a scene's light.
//!
//! 1. `charts` flattens each mesh, and `layout` gives every instance's charts their own texels of one atlas.
//! 2. `sites` finds the point of each texel, and the walls that stand between neighbours.
//! 3. `tracing` follows paths from those points on the GPU, with the lights that `roles` switches on for each stage.
//! 4. `smoothing` takes out noise within charts, and seams between them.
//! 5. `rooms` places reflection probes, if the scene has none, and they are captured in the baked light.
//!
//! Steps 2 and 3 take a part of the atlas at a time, which bounds their memory.

mod changes;
mod charts;
mod layout;
mod probe_volume;
mod roles;
mod rooms;
mod sites;
mod smoothing;
mod tracing;

use glam::Vec3;

use self::{
    layout::Layout,
    roles::{Roles, Stage},
    sites::Sites,
    tracing::Tracing,
};
use super::Renderer;
use crate::{
    Error, Result,
    error::ensure,
    gpu::shared::{BakePoint, BakeSum},
    scene::{
        Bake, Bounds, Handle, Instance, Lightmap, MixedMode, ProbeVolume, Scene,
        baked::{bake::BakedInstance, lightmap::Texel},
    },
    settings::Settings,
};

/// The texels that are worked on at once, unless one chart has more.
const TEXELS_AT_ONCE: usize = 1 << 18;

/// Probes have no neighbours to be smoothed with, and so take this many times the samples.
const PROBE_EFFORT: u32 = 4;

/// Cells along the longest side of a probe volume that the scene did not give.
const USUAL_CELLS: f32 = 16.0;

/// How well a scene is baked.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeOptions {
    /// The surfaces that light may bounce off on its way, 0 to 32.
    pub bounces: u32,
    /// Paths for each texel, 1 to 1,000,000.
    pub samples: u32,
    /// About how many texels cover all the surfaces, up to 100,000,000. The borders of charts add more. 0 is a million, or
    /// fewer for a small scene whose bake holds only bounced light.
    pub texels: u32,
    /// What is baked of mixed lights.
    pub mixed: MixedMode,
    /// Whether emissive surfaces give light. Turn it off if they are only the fittings of lights.
    pub emissive: bool,
}

impl Default for BakeOptions {
    fn default() -> Self {
        Self { bounces: 4, samples: 128, texels: 0, mixed: MixedMode::Indirect, emissive: true }
    }
}

impl Renderer {
    /// Path-traces the light on a scene's static instances, from its lights, its emissive surfaces, and the sky of the
    /// current settings. It waits, and `progress` gets the share done. [`Scene::set_bake`] uses the result.
    pub fn bake(&mut self, scene: &Scene, options: &BakeOptions, mut progress: impl FnMut(f32)) -> Result<Bake> {
        let BakeOptions { bounces, samples, texels, .. } = *options;
        ensure!(bounces <= 32, Settings, "a bake has 0 to 32 bounces, not {bounces}");
        ensure!((1..=1_000_000).contains(&samples), Settings, "a bake has 1 to 1000000 samples, not {samples}");
        ensure!(texels <= 100_000_000, Settings, "a bake has up to 100000000 texels, not {texels}");
        let (settings, mut still) = (self.settings().clone(), scene.clone());
        still.set_bake(None)?;
        still.settle_fittings();
        let moving: Vec<_> = still.instances().filter(|(_, it)| !still.stands_still(it)).map(|it| it.0).collect();
        // A level goes with its leader.
        for handle in moving {
            if still.instance(handle).is_ok() {
                still.remove_instance(handle)?;
            }
        }
        let (roles, progress) = (Roles::new(&still, options.mixed, options.emissive), &mut progress);
        let volume = volume_for(&still, roles.any_withheld());
        still.set_probe_volume(Some(volume.clone()))?;
        self.without_custom_passes(settings.clone(), |renderer| {
            let nothing = || Error::Scene("the scene has nothing static to bake".into());
            let tracing = Tracing::new(renderer, &still).ok_or_else(nothing)?;
            Baker { tracing, scene: still, roles, options, settings, progress, done: 0.0, total: 1.0 }.bake(volume)
        })
    }
}

struct Baker<'a> {
    tracing: Tracing<'a>,
    scene: Scene,
    roles: Roles,
    options: &'a BakeOptions,
    settings: Settings,
    progress: &'a mut dyn FnMut(f32),
    /// In points, a probe's counting for more.
    done: f32,
    total: f32,
}

impl Baker<'_> {
    fn bake(mut self, volume: ProbeVolume) -> Result<Bake> {
        let (lights, mut look) = (self.roles.keyed(&self.scene), self.scene.look_keys());
        let (still, attributes) = (self.scene.static_instances(), self.scene.attribute_keys());
        let keys: Vec<_> = still.into_iter().map(|(at, it, key)| (at, key, look(it), attributes(it))).collect();
        drop(look);
        let has_shadows = self.options.mixed != MixedMode::Indirect || self.roles.any_withheld();
        let layout = Layout::new(&self.scene, self.options.texels, has_shadows)?;
        self.tracing.check_room(layout.size, self.roles.has_mask())?;
        let probes = probe_points(&volume, self.tracing.eye());
        let probe_work = (probes.len() as u32 * PROBE_EFFORT) as f32;
        self.total = layout.patches.iter().map(|patch| patch.texel_count() as f32).sum::<f32>() + probe_work;

        let (mut texels, mut places) = (Vec::new(), vec![u32::MAX; (layout.size[0] * layout.size[1]) as usize]);
        for patches in layout.parts(TEXELS_AT_ONCE) {
            // Each level is lit among the same level of everything else, so that none is in another's shadow.
            self.scene.force_level(Some(layout.members[patches[0].member].level));
            let mut sites = Sites::new(&self.scene, &layout, patches, self.tracing.eye());
            sites.find_walls(|segments| self.tracing.crossings(&self.scene, segments))?;
            let (work, first) = (patches.iter().map(|it| it.texel_count() as f32).sum(), texels.len() as u32);
            (first..).zip(&sites.places).for_each(|(index, &place)| places[place as usize] = index);
            texels.extend(self.light_texels(&sites, first, work)?);
        }
        smoothing::stitch(&layout, &places, &mut texels);
        let atlas = Lightmap::of_bake(layout.size, self.roles.has_mask(), |at| texels.get(places[at] as usize));
        drop((texels, places));

        self.scene.force_level(Some(0));
        let volume = self.light_probes(volume, &probes, probe_work)?;
        let (corners, mut charted) = layout.into_places();
        let describe = |(handle, key, look, attributes): (Handle<Instance>, _, _, _)| {
            let is_coarse = self.scene.levels.is_coarse(handle.index());
            let (charts, places, sides) =
                charted.remove(&handle).map_or((None, Vec::new(), 1), |it| (Some(it.0), it.1, it.2));
            BakedInstance { key, look, attributes, charts, places, sides, is_coarse }
        };
        let (instances, sky) =
            (keys.into_iter().map(describe).collect(), changes::sky_key(&self.scene, &self.settings));
        let has_probes = self.scene.probes.len() > 0;
        let rooms = if has_probes { Vec::new() } else { rooms::find(&mut self.tracing, &self.scene, &volume)? };
        let mut bake = Bake { atlas, corners, instances, lights, volume, rooms, probes: Vec::new(), sky };
        if has_probes || !bake.rooms.is_empty() {
            self.roles.restore(&mut self.scene)?;
            self.scene.set_bake(Some(bake.clone().into()))?;
            bake.probes = self.tracing.reflection_probes(&self.scene, &self.settings, &bake.volume)?;
        }
        (self.progress)(1.0);
        Ok(bake)
    }

    fn light_texels(&mut self, sites: &Sites, first: u32, work: f32) -> Result<Vec<Texel>> {
        let stages = [Stage::Bounced, Stage::Direct].into_iter().chain((0..4).map(Stage::Mask));
        let (mut texels, mut total) = (sites.texels(), vec![bytemuck::Zeroable::zeroed(); sites.points.len()]);
        for (stage, share) in self.shares(stages) {
            let sums = self.trace(stage, &sites.points, first, self.options.samples, work * share)?;
            if let Stage::Mask(channel) = stage {
                let lit = smoothing::mask(sites, &sums);
                texels.iter_mut().zip(lit).for_each(|(texel, lit)| texel.mask[channel as usize] = lit);
            } else {
                let smoothed = smoothing::denoise(sites, sums, self.options.samples);
                total.iter_mut().zip(smoothed).for_each(|(total, part)| *total = smoothing::add(total, &part, 1.0));
            }
        }
        for ((texel, sum), point) in texels.iter_mut().zip(total).zip(&sites.points) {
            let (sum, brightness): (BakeSum, f32) = (sum, sum.light.element_sum().max(1e-30));
            (texel.light, texel.gradient) = (sum.light, (sum.vector / brightness).reject_from_normalized(point.normal));
            // Even light's mean direction is two thirds long.
            texel.directionality = (3.0 * (sum.heading / brightness).length() - 2.0).clamp(0.0, 1.0);
        }
        smoothing::fill_buried(sites, &mut texels);
        Ok(texels)
    }

    fn light_probes(&mut self, volume: ProbeVolume, points: &[BakePoint], work: f32) -> Result<ProbeVolume> {
        let mut light = vec![Vec3::ZERO; points.len()];
        for (stage, share) in self.shares([Stage::Bounced, Stage::DirectOnProbes].into_iter()) {
            let sums = self.trace(stage, points, 0, self.options.samples * PROBE_EFFORT, work * share)?;
            light.iter_mut().zip(sums).for_each(|(light, sum)| *light += sum.light);
        }
        let walls = Some(self.tracing.walls(&self.scene, &volume)?);
        Ok(ProbeVolume { radiance: Some(light.as_chunks().0.into()), walls, ..volume })
    }

    /// The stages that have any light, each with its share of their rays.
    fn shares(&self, stages: impl Iterator<Item = Stage>) -> Vec<(Stage, f32)> {
        let rays = |stage| if stage == Stage::Bounced { 1.0 + 2.0 * self.options.bounces as f32 } else { 1.0 };
        let stages: Vec<_> = stages.filter(|&it| self.roles.has_light(it, &self.settings)).collect();
        let total: f32 = stages.iter().map(|&it| rays(it)).sum();
        stages.into_iter().map(|it| (it, rays(it) / total)).collect()
    }

    /// Each point's means over its samples.
    fn trace(
        &mut self,
        stage: Stage,
        points: &[BakePoint],
        first: u32,
        samples: u32,
        work: f32,
    ) -> Result<Vec<BakeSum>> {
        let settings = self.roles.light(stage, &mut self.scene, &self.settings)?;
        let (bounces, before) = ((stage == Stage::Bounced).then_some(self.options.bounces), self.done);
        self.done += work;
        let progress = |share: f32| (self.progress)(((before + work * share) / self.total).min(1.0));
        self.tracing.paths(&self.scene, &settings, (points, first), samples, bounces, progress)
    }
}

/// The scene's own, or one over all but its ground. If it is to light all that is outside it too, its outermost probes stand
/// in the open.
fn volume_for(scene: &Scene, reaches_out: bool) -> ProbeVolume {
    scene.probe_volume().cloned().unwrap_or_else(|| {
        let mut bounds = scene.subject_bounds().unwrap_or(Bounds::POINT);
        let longest = bounds.size().max_element().max(1e-3);
        bounds.max = bounds.max.max(bounds.min + longest * 2.0 / USUAL_CELLS);
        let margin = if reaches_out { longest / USUAL_CELLS } else { 0.0 };
        (bounds.min, bounds.max) = (bounds.min - Vec3::new(margin, 0.0, margin), bounds.max + margin);
        ProbeVolume::new(bounds, (bounds.size() / longest * USUAL_CELLS).round().as_uvec3().into())
    })
}

/// Six for each probe, that face along the axes.
fn probe_points(volume: &ProbeVolume, eye: Vec3) -> Vec<BakePoint> {
    let facing = |position: Vec3, normal| BakePoint {
        position: position - eye,
        normal,
        face: normal,
        across: Vec3::ZERO,
        down: Vec3::ZERO,
        layers: 255,
    };
    volume.positions().flat_map(|position| tracing::AXES.map(|normal| facing(position, normal))).collect()
}
