//! The workload for particles: a fountain of sparks that each light a courtyard.

use std::f32::consts::TAU;

use glam::{Vec2, Vec3, Vec4, vec3, vec4};

use crate::{
    Error, Result,
    scene::{Alpha, Camera, Emitter, Material, Mesh, ParticleForm, ParticleLight, Scatter, Scene, Shading},
};

/// The seconds that a spark lasts, and about the cubic metres that they fill.
const LIFE: f32 = 2.2;
const VOLUME: f32 = 400.0;

impl Scene {
    /// A ring of columns round a nozzle, and a camera. It has no sparks yet.
    pub fn fountain() -> Result<Self> {
        let mut scene = Self::new();
        let (cube, ball) = (scene.add_mesh(Mesh::cube())?, scene.add_mesh(Mesh::sphere(32))?);
        let stone = || Material::new(Vec3::splat(0.6), 0.0, 0.6);
        scene.place(cube, Material::new(Vec3::splat(0.45), 0.0, 0.35), vec3(0.0, -0.5, 0.0), vec3(40.0, 1.0, 40.0))?;
        scene.place(ball, Material::new(vec3(0.9, 0.6, 0.3), 1.0, 0.3), Vec3::ZERO, vec3(1.6, 1.0, 1.6))?;
        for place in (0..9).map(|at| Vec2::from_angle((at as f32 + 0.75) * TAU / 9.0) * 4.5) {
            scene.place(cube, stone(), vec3(place.x, 1.2, place.y), vec3(0.5, 2.4, 0.5))?;
            scene.place(ball, stone(), vec3(place.x, 2.75, place.y), Vec3::splat(0.7))?;
        }
        let spark = Material { shading: Shading::Unlit, alpha: Alpha::Additive, ..Material::default() };
        scene.add_material(Material { name: "spark".into(), ..spark })?;
        let camera = Camera::look_at(vec3(0.0, 4.5, 14.0), vec3(0.0, 1.8, 0.0), 40f32.to_radians());
        scene.cameras.push(Camera { name: "main".into(), ..camera });
        Ok(scene)
    }

    /// Gives [`Scene::fountain`] so many sparks, in place of any that it has. It takes the count, seed and overlap, and
    /// all cast shadows if over half are to.
    pub fn light_fountain(&mut self, scatter: &Scatter) -> Result<()> {
        let material = self.materials().find(|(_, it)| it.name == "spark").map(|(handle, _)| handle);
        let material = material.ok_or_else(|| Error::Scene("the scene is not the fountain".into()))?;
        let old = self.emitters().find(|(_, it)| it.material == material).map(|(handle, _)| handle);
        let count = scatter.count as f32;
        let range = (VOLUME * scatter.overlap * 4.0 / count).cbrt().min(20.0);
        // However many there are, they are together about as bright.
        let light = ParticleLight {
            color: Vec3::ONE,
            intensity: 5000.0 / (count * range),
            range,
            shadow: scatter.shadow_share > 0.5,
        };
        let strength = (60.0 / count.sqrt()).min(1.0);
        let emitter = Emitter {
            form: ParticleForm::Trail(0.04),
            radius: 0.15,
            spread: 0.62,
            speed: [6.0, 13.0],
            life: [LIFE; 2],
            rate: count / LIFE,
            drag: 0.35,
            size: [0.02, 0.012],
            color: [vec4(1.0, 0.75, 0.35, 1.0), vec4(1.0, 0.22, 0.04, 0.6)].map(|it| it * Vec4::ONE.with_w(strength)),
            seed: scatter.seed as u32,
            light: Some(ParticleLight { intensity: light.intensity / strength, ..light }),
            ..Emitter::new(material, Vec3::Y * 0.6)
        };
        match (old, scatter.count) {
            (None, 0) => Ok(()),
            (Some(old), 0) => self.remove_emitter(old).map(drop),
            (Some(old), _) => self.set_emitter(old, emitter),
            (None, _) => self.add_emitter(emitter).map(drop),
        }
    }
}
