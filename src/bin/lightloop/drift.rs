//! Moves generated lights, each along its own small loop.

use anyhow::Result;
use lightloop::{
    glam::{Vec3, vec3},
    scene::{Handle, Light, Scene},
};
use rayon::prelude::*;

const PHASES: usize = 64;

#[derive(Clone, Default)]
pub struct Drift {
    pub lights: Vec<Handle<Light>>,
    /// Where each one's loop starts, and how wide it is.
    loops: Vec<(Vec3, f32)>,
    positions: Vec<Vec3>,
    time: f32,
}

impl Drift {
    /// A loop is half as wide as its light's range, and no wider than `widest`.
    pub fn new(scene: &Scene, lights: Vec<Handle<Light>>, widest: f32) -> Result<Self> {
        let loop_of = |light: &Light| (light.position, (light.range.unwrap_or(0.0) * 0.5).min(widest));
        let loops = lights.iter().map(|&handle| scene.light(handle).map(loop_of)).collect::<Result<_, _>>()?;
        Ok(Self { lights, loops, ..Self::default() })
    }

    pub fn apply(&mut self, scene: &mut Scene, seconds: f32) -> Result<()> {
        if std::mem::replace(&mut self.time, seconds) == seconds || self.lights.is_empty() {
            return Ok(());
        }
        let drift = |phase: f32, seconds: f32| {
            vec3((phase + seconds).cos(), 0.3 * (phase + 2.0 * seconds).sin(), (phase + seconds).sin())
        };
        let offsets: [Vec3; PHASES] = std::array::from_fn(|at| {
            let (phase, speed) = (at as f32 * 2.4, 0.5 + at as f32 / PHASES as f32);
            drift(phase, seconds * speed) - drift(phase, 0.0)
        });
        (self.lights.par_iter().zip(&self.loops).with_min_len(16_384))
            .map(|(handle, (home, width))| home + offsets[handle.index() % PHASES] * width)
            .collect_into_vec(&mut self.positions);
        Ok(scene.move_lights(&self.lights, &self.positions)?)
    }
}
