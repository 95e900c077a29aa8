//! What is tried, and how a picture is judged.

use anyhow::{Result, bail, ensure};
use lightloop::{
    Device, FrameStats, Picture, Renderer,
    glam::Vec3,
    settings::{Eye, Overrides, Preset, Settings, View},
};

use super::reference::{SIZE, Specimen};

/// Frames that are in flight together before each repeat, to bring out races.
const FRAMES_BETWEEN: usize = 2;

#[derive(Clone, Copy, PartialEq)]
pub enum Lights {
    Few,
    Hundreds,
    /// Enough to be culled by the block, and to crowd a tile.
    Thousands,
    Casting,
}

#[derive(Clone, Copy)]
pub struct Trial {
    pub name: &'static str,
    pub lights: Lights,
    /// Changes to the bare preset.
    pub settings: &'static str,
    /// The share of pixels that may be wrong. Edges account for some, and filters and noise for the rest.
    allowance: f32,
    /// The share that may differ from one still to the next.
    unsteadiness: f32,
    /// Whether the frame did what the trial is about.
    did: fn(&FrameStats) -> bool,
    /// Whether the picture is a right eye's, drawn together with a left one's.
    is_stereo: bool,
}

impl Lights {
    pub const ALL: [Self; 4] = [Self::Few, Self::Hundreds, Self::Thousands, Self::Casting];

    pub fn specimen(self) -> Result<Specimen> {
        match self {
            Self::Few => Specimen::new(60, 20.0, false),
            Self::Hundreds => Specimen::new(600, 12.0, false),
            Self::Thousands => Specimen::new(12_000, 150.0, false),
            Self::Casting => Specimen::new(8, 25.0, true),
        }
    }
}

const fn exact(name: &'static str, lights: Lights, settings: &'static str) -> Trial {
    Trial { name, lights, settings, allowance: 0.003, unsteadiness: 0.0005, did: |_| true, is_stereo: false }
}

/// The first three are those that depend on the size of a subgroup.
pub const TRIALS: &[Trial] = {
    use Lights::{Casting, Few, Hundreds, Thousands};
    &[
        exact("deferred, FPTL, thousands of lights", Thousands, ""),
        exact("deferred, clusters", Hundreds, "light_lists.mode=cluster"),
        Trial {
            allowance: 0.01,
            ..exact("shadows traced in compute", Casting, "shadows.tracer=compute shadows.rays=8")
        },
        exact("deferred, FPTL, one queue", Hundreds, "async_compute=off"),
        exact("deferred, FPTL, async compute", Hundreds, "async_compute=on"),
        exact("deferred, no lists", Hundreds, "light_lists.mode=none"),
        exact("deferred, in a fragment shader", Hundreds, "lighting.in_fragment_shader=true"),
        exact("deferred, plain tiles", Hundreds, "light_lists.big_tiles=false light_lists.fine_pruning=false"),
        exact("deferred, occlusion culling", Hundreds, "culling.occlusion=true"),
        Trial {
            did: |frame| frame.submissions > 3,
            ..exact(
                "deferred, work split between submissions",
                Hundreds,
                "limits.work_per_submission=1 light_lists.mode=none",
            )
        },
        exact("forward, FPTL, async compute", Hundreds, "path=forward async_compute=on"),
        exact("forward, clusters", Hundreds, "path=forward forward.depth_prepass=false"),
        exact("forward, no lists", Hundreds, "path=forward light_lists.mode=none"),
        Trial { allowance: 0.08, ..exact("forward, 4x MSAA", Few, "path=forward forward.msaa=4") },
        Trial { is_stereo: true, ..exact("deferred, stereo", Hundreds, "culling.occlusion=true") },
        Trial { is_stereo: true, ..exact("forward, stereo", Hundreds, "path=forward") },
        exact("multi-pass", Few, "path=multi-pass"),
        exact("light volumes", Few, "path=light-volumes"),
        exact("per-object", Few, "path=per-object per_object.lights=64"),
        Trial {
            did: |frame| frame.views[0].overflowed_lists > 0,
            ..exact("overflow, FPTL", Hundreds, "limits.pool_entries=300")
        },
        Trial {
            did: |frame| frame.views[0].overflowed_lists > 0,
            ..exact("overflow, clusters", Hundreds, "limits.pool_entries=2000 light_lists.mode=cluster")
        },
        Trial {
            allowance: 0.06,
            did: |frame| frame.views[0].traced_lights == 0,
            ..exact("shadow maps", Casting, "shadows.method=maps")
        },
        Trial {
            allowance: 0.01,
            ..exact("shadows traced in compute, forward", Casting, "shadows.tracer=compute shadows.rays=8 path=forward")
        },
        Trial {
            allowance: 0.01,
            did: |frame| frame.views[0].uses_ray_query,
            ..exact("shadows by ray query", Casting, "shadows.tracer=ray-query shadows.rays=8")
        },
        Trial {
            allowance: 0.06,
            unsteadiness: 0.057,
            did: |frame| frame.views[0].samples_per_pixel > 0,
            ..exact("sampled lights with shadows", Casting, "lighting.sampling=on")
        },
    ]
};

impl Trial {
    /// What it needs that a device has not.
    pub fn lack_in(&self, device: &Device) -> Option<&'static str> {
        (self.settings.contains("tracer=ray-query") && !device.features().ray_query).then_some("ray queries")
    }

    /// Returns the share of pixels that are wrong. `last` keeps the latest picture, for a report of a failure.
    pub fn run(
        &self,
        renderer: &mut Renderer,
        specimen: &Specimen,
        expected: &[Vec3],
        repeats: u32,
        last: &mut Option<Picture<f32>>,
    ) -> Result<f32> {
        let (mut settings, mut overrides) = (Settings::preset(Preset::Bare), Overrides::new());
        overrides.set("exposure.mode", "manual")?.set("shadows.enabled", "true")?;
        for (key, value) in self.settings.split_whitespace().filter_map(|word| word.split_once('=')) {
            overrides.set(key, value)?;
        }
        settings.apply(&overrides)?;
        renderer.set_settings(settings)?;
        let (scene, mut views, mut size) = (&specimen.scene, [View::from(specimen.camera.clone())], SIZE);
        if self.is_stereo {
            (views[0].eyes, size[0]) = (Some([Eye::parallel(1.0)[0], Eye::parallel(0.0)[1]]), 2 * SIZE[0]);
        }
        let draw = |renderer: &mut Renderer| renderer.render_radiance(scene, &views, size).map(rightmost_part);
        let first = last.insert(draw(renderer)?).clone();
        let wrong = self.judge(&first, expected, "")?;
        ensure!(renderer.stats().is_some_and(self.did), "the frame did not do what is to be tried");

        let first: Vec<Vec3> = first.pixels.iter().map(|pixel| Vec3::from_slice(pixel)).collect();
        for repeat in 1..=repeats {
            (0..FRAMES_BETWEEN).try_for_each(|_| renderer.render_offscreen(scene, &views, size).map(drop))?;
            // It follows on from those, with their history. One frame of sampling is too noisy to judge.
            if renderer.stats().is_some_and(|stats| stats.views[0].samples_per_pixel == 0) {
                let next = last.insert(rightmost_part(renderer.render_next_radiance(scene, &views, size)?));
                self.judge(next, expected, " after frames in flight")?;
            }
            // Lists come out in any order, which changes only how sums are rounded.
            let changed = share_that_differ(last.insert(draw(renderer)?), &first, 0.01);
            if changed > self.unsteadiness {
                bail!("{:.2}% of pixels changed in repeat {repeat}", changed * 100.0);
            }
        }
        Ok(wrong)
    }

    fn judge(&self, picture: &Picture<f32>, expected: &[Vec3], when: &str) -> Result<f32> {
        let wrong = share_that_differ(picture, expected, 0.05);
        let [percent, allowed] = [wrong, self.allowance].map(|share| share * 100.0);
        ensure!(wrong <= self.allowance, "{percent:.1}% of pixels are wrong{when}, and {allowed:.1}% may be");
        Ok(wrong)
    }
}

fn rightmost_part(mut picture: Picture<f32>) -> Picture<f32> {
    let rows = picture.pixels.chunks(picture.size[0] as usize);
    (picture.pixels, picture.size) =
        (rows.flat_map(|row| &row[row.len() - SIZE[0] as usize..]).copied().collect(), SIZE);
    picture
}

/// By more than `tolerance` of the expected value, plus a fifth of that of the picture's mean.
fn share_that_differ(picture: &Picture<f32>, expected: &[Vec3], tolerance: f32) -> f32 {
    let floor = 0.2 * mean(expected);
    let agrees = |(found, expected): &(&[f32; 4], &Vec3)| {
        (Vec3::from_slice(*found) - **expected).abs().cmple((**expected + floor) * tolerance).all()
    };
    1.0 - picture.pixels.iter().zip(expected).filter(agrees).count() as f32 / expected.len() as f32
}

pub fn mean(pixels: &[Vec3]) -> f32 {
    pixels.iter().map(|pixel| pixel.element_sum()).sum::<f32>() / (3 * pixels.len()) as f32
}
