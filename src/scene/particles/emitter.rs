use std::f32::consts::PI;

use glam::{Vec3, Vec4, vec3};
use serde::{Deserialize, Serialize};

use crate::{
    Result,
    error::ensure,
    scene::{
        Bounds, Handle, Material, Mesh,
        checks::{check_amount, check_unit, check_within},
    },
};

/// The most that one emitter has alive.
const MAX_PARTICLES: u32 = 1 << 20;

/// A source of particles, which live on the GPU alone.
///
/// They follow from its fields and [`Scene::time`](crate::scene::Scene::time), so any moment can be drawn without those
/// before it. They move with their emitter, and cast no shadows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Emitter {
    /// Their surface. Blended particles are sorted.
    pub material: Handle<Material>,
    /// What each is drawn as.
    pub form: ParticleForm,
    /// They start anywhere within `radius` of this.
    pub position: Vec3,
    /// In metres.
    pub radius: f32,
    /// They set off within `spread` of this. Any length but zero.
    pub direction: Vec3,
    /// In radians, up to pi.
    pub spread: f32,
    /// The least and greatest metres a second.
    pub speed: [f32; 2],
    /// The least and greatest seconds that one lasts.
    pub life: [f32; 2],
    /// Particles a second. Times the greatest life, it is at most 1,048,576.
    pub rate: f32,
    /// The time of the first. With `None` it has always been running.
    pub start: Option<f32>,
    /// In metres a second squared.
    pub acceleration: Vec3,
    /// Air slows each by this times its velocity.
    pub drag: f32,
    /// Metres across, at birth and at death.
    pub size: [f32; 2],
    /// Multiplies the material's colour and alpha, at birth and at death.
    pub color: [Vec4; 2],
    /// The most radians a second that one turns by.
    pub spin: f32,
    /// Picks their random numbers.
    pub seed: u32,
    /// A point light that each carries.
    pub light: Option<ParticleLight>,
    /// As an instance's.
    pub layers: u32,
}

/// What a particle is drawn as.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ParticleForm {
    /// A square that faces the camera.
    Billboard,
    /// A ribbon that tapers back along this many seconds of its path.
    Trail(f32),
    /// A mesh, as it is when the emitter is set, scaled by the size.
    Mesh(Handle<Mesh>),
}

group! {
    /// The light of one particle. The particle's colour and alpha multiply it.
    #[derive(Copy)]
    ParticleLight {
        /// Linear.
        color: Vec3 = Vec3::ONE,
        /// In candela.
        intensity: f32 = 1.0,
        /// In metres.
        range: f32 = 1.0,
        /// Whether it casts shadows, which are traced.
        shadow: bool = false,
    }
}

impl Emitter {
    /// A hundred billboards a second, thrown upward under gravity.
    pub fn new(material: Handle<Material>, position: Vec3) -> Self {
        Self {
            material,
            form: ParticleForm::Billboard,
            position,
            radius: 0.0,
            direction: Vec3::Y,
            spread: 0.3,
            speed: [4.0, 5.0],
            life: [1.0, 1.0],
            rate: 100.0,
            start: None,
            acceleration: vec3(0.0, -9.81, 0.0),
            drag: 0.0,
            size: [0.1; 2],
            color: [Vec4::ONE; 2],
            spin: 0.0,
            seed: 0,
            light: None,
            layers: 1,
        }
    }

    /// The most that are alive at once.
    pub(crate) fn capacity(&self) -> u32 {
        // The factor keeps a whole number from being rounded up.
        ((f64::from(self.rate) * f64::from(self.life[1]) * (1.0 - 2e-7)).ceil() as u32).max(1)
    }

    /// A box round every path, from `position`. A particle of size 1 reaches `extent` from its centre.
    pub(super) fn bounds(&self, extent: f32) -> Bounds {
        const STEPS: u32 = 64;
        let fastest = |axis: Vec3| {
            let cosine = (self.direction.angle_between(axis) - self.spread).max(0.0).cos();
            cosine * self.speed[usize::from(cosine > 0.0)]
        };
        let velocities = [-Vec3::from(Vec3::AXES.map(|axis| fastest(-axis))), Vec3::from(Vec3::AXES.map(fastest))];
        let places = (0..=STEPS).flat_map(|step| {
            let (age, drag) =
                (f64::from(self.life[1]) * f64::from(step) / f64::from(STEPS), f64::from(self.drag.max(1e-6)));
            let coasted = -(-drag * age).exp_m1() / drag;
            velocities.map(|it| it * coasted as f32 + self.acceleration * ((age - coasted) / drag) as f32)
        });
        let paths = Bounds::around(places).unwrap_or(Bounds::POINT);
        paths.grown(0.02 * paths.size().max_element() + self.radius + extent * self.size[0].max(self.size[1]))
    }

    pub(super) fn validate(&self) -> Result<()> {
        let check = |what: &str, values: &[f32], least, most| {
            check_within(&format!("an emitter's {what}"), values, least, most)
        };
        check("position", self.position.as_ref(), -1e15, 1e15)?;
        check("acceleration", self.acceleration.as_ref(), -1e9, 1e9)?;
        ensure!(self.direction.length_squared().is_normal(), Scene, "an emitter's direction is {}", self.direction);
        check("spread, in radians,", &[self.spread], 0.0, PI)?;
        for (what, values) in
            [("radius", &[self.radius][..]), ("speed", &self.speed), ("size", &self.size), ("drag", &[self.drag])]
        {
            check(what, values, 0.0, 1e9)?;
        }
        check("life", &self.life, 1e-6, 1e6).and(check("rate", &[self.rate], 1e-6, 1e9))?;
        check("start", self.start.as_slice(), -1e9, 1e9).and(check("spin", &[self.spin], 0.0, 1e6))?;
        ensure!(
            self.speed.is_sorted() && self.life.is_sorted(),
            Scene,
            "an emitter's speed and life are each a least, then a greatest"
        );
        check_unit("an emitter's colour", bytemuck::cast_slice(&self.color))?;
        if let ParticleForm::Trail(seconds) = self.form {
            check("trail", &[seconds], 1e-6, 1e6)?;
        }
        if let Some(light) = self.light {
            check_amount("a particle's light", (light.color * light.intensity).extend(light.intensity).as_ref())?;
            check_within("a particle light's range", &[light.range], 1e-6, 1e9)?;
        }
        let count = self.capacity();
        ensure!(
            count <= MAX_PARTICLES,
            Limit,
            "an emitter's rate times its life is {count}; the most is {MAX_PARTICLES}"
        );
        Ok(())
    }
}
