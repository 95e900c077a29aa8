//! The emitters of a settings file's `[scene]` table.

use glam::Vec3;
use serde::Deserialize;

use super::{
    materials::{Color, material_named},
    shapes::Shape,
    table::table,
};
use crate::{
    import::base::{Parsed, require},
    scene::{Emitter, Handle, Mesh, ParticleForm, ParticleLight, Scene},
};

table! {
    pub(super) EmitterEntry {
        material: Option<String>,
        pub shape: Option<Shape>,
        trail: Option<f32>,
        position: Vec3,
        radius: f32,
        direction: Option<Vec3>,
        spread: Option<f32>,
        speed: Option<Pair<f32>>,
        life: Option<Pair<f32>>,
        rate: Option<f32>,
        start: Option<f32>,
        acceleration: Option<Vec3>,
        drag: f32,
        size: Option<Pair<f32>>,
        color: Option<Pair<Color>>,
        spin: f32,
        seed: u32,
        light: Option<ParticleLight>,
        layers: Option<u32>,
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(untagged, expecting = "this is one value, or a list of two")]
enum Pair<T> {
    Same(T),
    Both([T; 2]),
}

impl<T: Copy> Pair<T> {
    fn both(self) -> [T; 2] {
        match self {
            Self::Same(value) => [value; 2],
            Self::Both(both) => both,
        }
    }
}

impl EmitterEntry {
    /// `mesh` is that of its shape.
    pub fn add(&self, scene: &mut Scene, mesh: Option<Handle<Mesh>>) -> Parsed<Handle<Emitter>> {
        require!(mesh.is_none() || self.trail.is_none(), "give an emitter a `shape` or a `trail`, not both");
        require!(self.material.is_some(), "an emitter needs a `material`");
        let usual = Emitter::new(material_named(scene, self.material.as_deref().unwrap_or_default())?, self.position);
        Ok(scene.add_emitter(Emitter {
            form: mesh.map(ParticleForm::Mesh).or(self.trail.map(ParticleForm::Trail)).unwrap_or(usual.form),
            radius: self.radius,
            direction: self.direction.unwrap_or(usual.direction),
            spread: self.spread.map_or(usual.spread, f32::to_radians),
            speed: self.speed.map_or(usual.speed, Pair::both),
            life: self.life.map_or(usual.life, Pair::both),
            rate: self.rate.unwrap_or(usual.rate),
            start: self.start,
            acceleration: self.acceleration.unwrap_or(usual.acceleration),
            drag: self.drag,
            size: self.size.map_or(usual.size, Pair::both),
            color: self.color.map_or(usual.color, |it| it.both().map(Into::into)),
            spin: self.spin.to_radians(),
            seed: self.seed,
            light: self.light,
            layers: self.layers.unwrap_or(usual.layers),
            ..usual
        })?)
    }
}
