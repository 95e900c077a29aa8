//! Every kind of sky becomes a panorama, prefiltered maps and spherical harmonics. They are rebuilt when it changes.

use std::sync::Arc;

use ash::vk::ImageUsageFlags as Usage;
use glam::{Vec3, vec3};
use half::f16;
use rayon::prelude::*;

use super::{
    prefilter::{FORMAT, Prefilter, create_maps},
    sun::{Sun, sun_to_lift},
};
use crate::{
    Error, Result,
    gpu::{
        Buffer, Image, ImageDesc, MemoryUse,
        shared::{DIFFUSE_MAP_SIZE, SkyRecipe},
    },
    graph::{BufferId, Graph, Groups, ImageId, Program, Tracked},
    passes::Frame,
    scene::{Environment, Light, Scene},
    settings::{Settings, SkyMode},
};

/// The brightest value to store. Half floats then have the most room below it.
const STORED_PEAK: f32 = 30_000.0;

/// Nine coefficients, each a `vec3`.
const HARMONICS_BYTES: u64 = 9 * 12;

/// All that a sky's maps depend on.
#[derive(Clone)]
pub(crate) struct SkyKey {
    source: Source,
    size: u32,
}

#[derive(Clone)]
enum Source {
    Gradient([Vec3; 3]),
    /// Toward the sun, and its illuminance.
    Atmosphere(Vec3, Vec3),
    /// And whether its sun is to be lifted out.
    Panorama(Arc<Environment>, bool),
}

struct SkyMaps {
    key: SkyKey,
    panorama: Tracked<Image>,
    /// The same without its sun, if that is lifted out. The maps are then of this.
    sunless: Option<Tracked<Image>>,
    maps: Tracked<Image>,
    harmonics: Tracked<Buffer>,
    /// Nits for a stored value of 1.
    scale: f32,
}

/// A sky's resources in one frame.
#[derive(Clone, Copy)]
pub(crate) struct BoundSky {
    pub panorama: ImageId,
    pub sunless: ImageId,
    pub maps: ImageId,
    pub harmonics: BufferId,
    pub scale: f32,
    /// Toward the sun and its illuminance, if the sky has one to draw.
    pub sun: Option<(Vec3, Vec3)>,
}

impl BoundSky {
    /// The panorama that a camera sees; and toward the sun, and the pre-exposed illuminance of the disc to draw over it.
    pub fn as_seen(&self, frame: &Frame) -> (ImageId, [Vec3; 2]) {
        let has_disc = frame.settings.sky.sun_disc;
        let (to_sun, lux) = self.sun.filter(|_| has_disc).unwrap_or((Vec3::Y, Vec3::ZERO));
        let sun = [to_sun, (lux * frame.memory.pre_exposure).min(Vec3::splat(1e18))];
        (if has_disc { self.panorama } else { self.sunless }, sun)
    }
}

impl SkyKey {
    /// `None` if the sky is off.
    pub fn new(scene: &Scene, settings: &Settings, directional: impl Iterator<Item = usize>) -> Result<Option<Self>> {
        let sky = &settings.sky;
        let source = match sky.mode {
            SkyMode::Off => return Ok(None),
            SkyMode::Gradient => Source::Gradient([sky.zenith, sky.horizon, sky.ground]),
            SkyMode::Procedural => {
                let unlit = Light::directional(vec3(-0.4, -0.7, -0.6), Vec3::ONE, 1.0);
                let sun = scene.brightest(directional).map_or(&unlit, |(_, light)| light);
                Source::Atmosphere(-sun.direction.normalize(), sun.color * sun.intensity)
            }
            SkyMode::Hdri => Source::Panorama(
                scene.environment.clone().ok_or_else(|| {
                    Error::Settings(
                        "sky.mode is hdri, but the scene has no environment (--env, or Scene::set_environment)".into(),
                    )
                })?,
                sky.lift_sun,
            ),
        };
        Ok(Some(Self { source, size: settings.reflections.size }))
    }
}

impl PartialEq for SkyKey {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size
            && match (&self.source, &other.source) {
                (Source::Gradient(a), Source::Gradient(b)) => a == b,
                (Source::Atmosphere(a, b), Source::Atmosphere(c, d)) => (a, b) == (c, d),
                (Source::Panorama(a, c), Source::Panorama(b, d)) => Arc::ptr_eq(a, b) && c == d,
                _ => false,
            }
    }
}

pub(crate) fn sky_maps(frame: &mut Frame) -> Result<Option<BoundSky>> {
    let Some(key) = SkyKey::new(frame.scene(), &frame.settings, frame.lights.suns())? else { return Ok(None) };
    if matches!(key.source, Source::Atmosphere(..)) && frame.lights.suns().next().is_none() {
        frame.warn(
            "a procedural sky is lit by a directional light, and the scene has none, so it has a sun of only 1 lux",
        );
    }
    let sun = sun_to_lift(frame.cache, frame.world.scene, &frame.settings);
    let (graph, kept) = (&mut *frame.graph, frame.cache.keep_where(|sky: &SkyMaps| sky.key == key));
    let sky = kept.get_or_make(|_| true, || graph.group("sky maps", |graph| SkyMaps::build(graph, key, sun)))?;
    Ok(Some(sky.bind(graph)))
}

impl SkyMaps {
    fn build(graph: &mut Graph, key: SkyKey, sun: Option<Sun>) -> Result<Self> {
        let (size, peak) = match &key.source {
            Source::Gradient(colors) => ([128, 256], colors.iter().fold(Vec3::ZERO, |peak, color| peak.max(*color))),
            // The sky beside the sun never has more nits than the sun has lux.
            Source::Atmosphere(_, illuminance) => ([512, 256], *illuminance),
            Source::Panorama(image, _) => {
                (image.size, image.texels.par_iter().copied().reduce(|| Vec3::ZERO, Vec3::max))
            }
        };
        let usage = Usage::STORAGE | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let create = |name| Image::new(&graph.gpu, name, ImageDesc::new(size, FORMAT).with_all_mips(), usage);
        let sky = Self {
            panorama: create("sky panorama")?.into(),
            sunless: sun.map(|_| create("sunless panorama")).transpose()?.map(Into::into),
            maps: create_maps(graph, "sky reflections", key.size, 1, DIFFUSE_MAP_SIZE)?,
            harmonics: Buffer::new(&graph.gpu, "sky harmonics", HARMONICS_BYTES, MemoryUse::Device)?.into(),
            scale: (peak.max_element() / STORED_PEAK).max(1e-30),
            key,
        };
        let bound = sky.bind(graph);
        for (panorama, without) in [(bound.panorama, None)].into_iter().chain(sun.map(|it| (bound.sunless, Some(it)))) {
            sky.paint(graph, panorama, without);
            graph.generate_mips("paint sky", panorama);
        }
        let prefilter = Prefilter::new(graph, bound.sunless, bound.maps);
        prefilter.fill_cell(graph, sky.key.size, 0);
        prefilter.fill_diffuse(graph, sky.key.size);
        let program = Program::new(&["environment/harmonics.comp"])
            .bind("panorama", bound.sunless)
            .bind("harmonics", bound.harmonics);
        graph.dispatch("sky harmonics", program, Groups::Direct([1; 3]));
        Ok(sky)
    }

    fn paint(&self, graph: &mut Graph, panorama: ImageId, without: Option<Sun>) {
        let (is_atmosphere, colors) = match &self.key.source {
            Source::Gradient(colors) => (false, colors.map(|color| color / self.scale)),
            Source::Atmosphere(to_sun, illuminance) => (true, [*to_sun, illuminance / self.scale, Vec3::ZERO]),
            Source::Panorama(image, _) => {
                let staging = graph.stage_with(image.texels.len(), |staged: &mut [[u16; 4]]| {
                    let stored = |texel: &Vec3| {
                        (texel / self.scale).extend(1.0).to_array().map(|it| f16::from_f32(it).to_bits())
                    };
                    staged.par_iter_mut().zip(&*image.texels).for_each(|(staged, texel)| *staged = stored(texel));
                    for (index, left) in without.iter().flat_map(|sun| sun.remains(image)) {
                        staged[index] = stored(&left);
                    }
                });
                return graph.copy_to_image("paint sky", staging, panorama);
            }
        };
        let size = panorama.desc().size;
        let painted = graph.image("painted sky", ImageDesc::new(size, FORMAT));
        let program = Program::new(&["environment/paint_sky.comp"])
            .bind("panorama", painted)
            .constant("ATMOSPHERE", is_atmosphere);
        let [first, second, third] = colors;
        graph.dispatch("paint sky", program.push(&SkyRecipe { first, second, third }), Groups::covering(size, 8));
        graph.copy_image("paint sky", painted, panorama);
    }

    fn bind(&self, graph: &mut Graph) -> BoundSky {
        let panorama = graph.import_image("sky panorama", &self.panorama);
        BoundSky {
            panorama,
            sunless: self.sunless.as_ref().map_or(panorama, |image| graph.import_image("sunless panorama", image)),
            maps: graph.import_image("sky reflections", &self.maps),
            harmonics: graph.import_buffer("sky harmonics", &self.harmonics, HARMONICS_BYTES),
            scale: self.scale,
            sun: if let Source::Atmosphere(to_sun, lux) = self.key.source { Some((to_sun, lux)) } else { None },
        }
    }
}
