//! Bakes the probe volume alone: renders a small cube at every probe, and integrates it.

use std::{ops::Range, sync::Arc};

use glam::{Vec3, vec3};

use super::tracing::Tracing;
use crate::{
    Error, Result,
    pipeline::capture::cube_cameras,
    renderer::{Picture, Renderer},
    scene::{Camera, ProbeVolume, Scene},
    settings::{ExposureMode, View, Viewport},
};

/// Pixels along a face's side.
const FACE: u32 = 24;

/// Probes in one frame, each a row of six faces.
const BATCH: usize = 8;

/// The powers of two at which the brightest pixel may be stored. A half float clips just below 16.
const GOOD_STOPS: Range<f32> = -2.0..15.9;
const AIMED_STOPS: f32 = 6.0;
/// Enough to go from any exposure to the least.
const MAX_TRIES: u32 = 9;

impl Renderer {
    /// Fills the scene's probe volume from its lights, sky and emissive surfaces, as the current settings show them.
    ///
    /// It renders six small views for each probe and bounce, and waits for them. `progress` gets the share done.
    pub fn bake_probe_volume(&mut self, scene: &mut Scene, mut progress: impl FnMut(f32)) -> Result<()> {
        let original =
            scene.probe_volume().cloned().ok_or(Error::Scene("the scene has no probe volume to bake".into()))?;
        let mut settings = self.settings().for_capture();
        (settings.lighting.probe_volume, settings.exposure.mode) = (true, ExposureMode::Manual);
        settings.exposure.stops = 0.0;
        let baked =
            self.without_custom_passes(settings, |renderer| renderer.fill_volume(scene, &original, &mut progress));
        baked.or_else(|error| scene.set_probe_volume(Some(original)).and(Err(error)))
    }

    fn fill_volume(&mut self, scene: &mut Scene, volume: &ProbeVolume, progress: &mut impl FnMut(f32)) -> Result<()> {
        let positions: Vec<Vec3> = volume.positions().collect();
        // A scene that is too large to trace goes without.
        let walls = match Tracing::new(self, scene).map(|mut it| it.walls(scene, volume)) {
            Some(Err(Error::Limit(_))) | None => None,
            Some(found) => Some(found?),
        };
        let with = |radiance: Vec<[Vec3; 6]>| {
            Some(ProbeVolume { radiance: Some(Arc::from(radiance)), walls: walls.clone(), ..volume.clone() })
        };
        // The first bounce sees surfaces lit directly, and each later one adds the light of the one before.
        scene.set_probe_volume(with(vec![[Vec3::ZERO; 6]; positions.len()]))?;
        for bounce in 0..volume.bounces {
            let mut radiance = Vec::new();
            for batch in positions.chunks(BATCH) {
                let cameras: Vec<_> = batch
                    .iter()
                    .map(|&position| cube_cameras(position, volume.cell_size().min_element() * 1e-3))
                    .collect();
                let view = |(index, camera): (usize, &Camera)| {
                    let viewport = Viewport::new(
                        (index % 6) as f32 / 6.0,
                        (index / 6) as f32 / BATCH as f32,
                        1.0 / 6.0,
                        1.0 / BATCH as f32,
                    );
                    View { viewport, ..camera.clone().into() }
                };
                let views: Vec<View> = cameras.iter().flatten().enumerate().map(view).collect();
                let picture = self.render_faces(scene, &views)?;
                radiance
                    .extend(cameras.iter().enumerate().map(|(row, cameras)| integrate(&picture, row as u32, cameras)));
                progress((bounce as f32 + radiance.len() as f32 / positions.len() as f32) / volume.bounces as f32);
            }
            scene.set_probe_volume(with(radiance))?;
        }
        Ok(())
    }

    /// Renders again at another exposure if half floats clipped the brightest light, or left little room below it.
    fn render_faces(&mut self, scene: &Scene, views: &[View]) -> Result<Picture<f32>> {
        let mut tries = 0;
        loop {
            let picture = self.render_rough(scene, views, [6 * FACE, BATCH as u32 * FACE])?;
            let mut settings = self.settings().clone();
            let brightest = picture.pixels.iter().flat_map(|pixel| &pixel[..3]).copied().fold(0.0, f32::max);
            let stored_stops = brightest.log2() + settings.exposure.stops;
            tries += 1;
            if brightest == 0.0 || GOOD_STOPS.contains(&stored_stops) || tries == MAX_TRIES {
                return Ok(picture);
            }
            settings.exposure.stops = (settings.exposure.stops + AIMED_STOPS - stored_stops).round().clamp(-40.0, 40.0);
            self.set_settings(settings)?;
        }
    }
}

/// The cosine-weighted mean radiance of one row of faces, about each axis.
fn integrate(picture: &Picture<f32>, row: u32, cameras: &[Camera; 6]) -> [Vec3; 6] {
    let mut sums = [(Vec3::ZERO, 0.0); 6];
    for (x, y) in (0..6 * FACE).flat_map(|x| (0..FACE).map(move |y| (x, y))) {
        let across = |pixel: u32| (pixel as f32 + 0.5) / FACE as f32 * 2.0 - 1.0;
        let ray = cameras[(x / FACE) as usize].rotation * vec3(across(x % FACE), -across(y), -1.0);
        let radiance = Vec3::from_slice(&picture.pixels[((row * FACE + y) * 6 * FACE + x) as usize]);
        for (axis, along) in ray.to_array().into_iter().enumerate() {
            // A pixel's solid angle falls as the cube of the ray's length, and the cosine is one more division.
            let (sum, weight) =
                (&mut sums[2 * axis + usize::from(along < 0.0)], along.abs() / ray.length_squared().powi(2));
            *sum = (sum.0 + radiance * weight, sum.1 + weight);
        }
    }
    sums.map(|(sum, weight)| sum / weight)
}
