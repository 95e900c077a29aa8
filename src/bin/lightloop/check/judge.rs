//! Draws a trial's pictures, and judges them.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use lightloop::{
    Device, Renderer,
    glam::Vec3,
    scene::Scene,
    settings::{Eye, Overrides, Preset, Settings, View},
};

use super::{
    display::{neutral, srgb_to_linear},
    specimen::{SIZE, Specimen},
    trials::Trial,
};

/// Frames that are in flight together before each repeat, to bring out races.
const FRAMES_BETWEEN: usize = 2;

/// What a trial should have drawn, and the latest picture that it did, for a report.
#[derive(Default)]
pub struct Pictures {
    pub expected: Vec<Vec3>,
    pub found: Vec<Vec3>,
}

impl Trial {
    /// What it needs that a device has not.
    pub fn lack_in(&self, device: &Device) -> Option<&'static str> {
        (self.settings.contains("tracer=ray-query") && !device.features().ray_query).then_some("ray queries")
    }

    /// Returns the share of pixels that are wrong.
    pub fn run(&self, renderer: &mut Renderer, specimen: &Specimen, repeats: u32, last: &mut Pictures) -> Result<f32> {
        renderer.set_settings(self.all_settings()?)?;
        let exposure = renderer.settings().exposure.stops.exp2();
        last.expected =
            specimen.expected.iter().map(|&it| if self.is_shown { neutral(it * exposure) } else { it }).collect();
        let mut scene = specimen.scene.clone();
        if let Some(options) = &specimen.bake {
            scene.set_bake(Some(Arc::new(renderer.bake(&scene, options, |_| {})?)))?;
        }
        let (mut views, mut size) = ([View::from(specimen.camera.clone())], SIZE);
        if self.is_stereo {
            (views[0].eyes, size[0]) = (Some([Eye::parallel(1.0)[0], Eye::parallel(0.0)[1]]), 2 * SIZE[0]);
        }
        let draw = |renderer: &mut Renderer, is_still: bool| self.draw(renderer, (&scene, &views, size), is_still);
        last.found = draw(renderer, true)?;
        let (first, wrong) = (last.found.clone(), self.judge(last, "")?);
        ensure!(renderer.stats().is_some_and(self.did), "the frame did not do what is to be tried");

        for repeat in 1..=repeats {
            (0..FRAMES_BETWEEN).try_for_each(|_| renderer.render_offscreen(&scene, &views, size).map(drop))?;
            // It follows on from those, with their history. One frame of sampling is too noisy to judge.
            if renderer.stats().is_some_and(|stats| stats.views[0].samples_per_pixel == 0) {
                last.found = draw(renderer, false)?;
                self.judge(last, " after frames in flight")?;
            }
            // Lists come out in any order, which changes only how sums are rounded.
            last.found = draw(renderer, true)?;
            let changed = share_that_differ(&last.found, &first, 0.01);
            if changed > self.unsteadiness {
                bail!("{:.2}% of pixels changed in repeat {repeat}", changed * 100.0);
            }
        }
        Ok(wrong)
    }

    fn all_settings(&self) -> Result<Settings> {
        let (mut settings, mut overrides) = (Settings::preset(Preset::Bare), Overrides::new());
        // A second queue is used however few the lights, so that most trials have its hand-offs.
        overrides.set("exposure.mode", "manual")?.set("shadows.enabled", true)?.set("tuning.async_lights", 0)?;
        overrides.set("drawing.visibility", "raster")?;
        for (key, value) in self.settings.split_whitespace().filter_map(|word| word.split_once('=')) {
            overrides.set(key, value)?;
        }
        settings.apply(&overrides)?;
        Ok(settings)
    }

    /// The rightmost part of a still, or of the next frame.
    fn draw(
        &self,
        renderer: &mut Renderer,
        (scene, views, size): (&Scene, &[View], [u32; 2]),
        is_still: bool,
    ) -> Result<Vec<Vec3>> {
        let pixels: Vec<Vec3> = if self.is_shown {
            let draw = if is_still { Renderer::render_picture } else { Renderer::render_next };
            draw(renderer, scene, views, size)?.pixels.iter().map(srgb_to_linear).collect()
        } else {
            let draw = if is_still { Renderer::render_radiance } else { Renderer::render_next_radiance };
            draw(renderer, scene, views, size)?.pixels.iter().map(|pixel| Vec3::from_slice(pixel)).collect()
        };
        Ok(pixels.chunks(size[0] as usize).flat_map(|row| &row[row.len() - SIZE[0] as usize..]).copied().collect())
    }

    fn judge(&self, pictures: &Pictures, when: &str) -> Result<f32> {
        let wrong = share_that_differ(&pictures.found, &pictures.expected, 0.05);
        let [percent, allowed] = [wrong, self.allowance].map(|share| share * 100.0);
        ensure!(wrong <= self.allowance, "{percent:.1}% of pixels are wrong{when}, and {allowed:.1}% may be");
        Ok(wrong)
    }
}

/// By more than `tolerance` of the expected value, plus a fifth of that of the picture's mean.
fn share_that_differ(found: &[Vec3], expected: &[Vec3], tolerance: f32) -> f32 {
    let floor = 0.2 * mean(expected);
    let agrees =
        |(found, expected): &(&Vec3, &Vec3)| (*found - *expected).abs().cmple((*expected + floor) * tolerance).all();
    1.0 - found.iter().zip(expected).filter(agrees).count() as f32 / expected.len() as f32
}

pub fn mean(pixels: &[Vec3]) -> f32 {
    pixels.iter().map(|pixel| pixel.element_sum()).sum::<f32>() / (3 * pixels.len()) as f32
}
