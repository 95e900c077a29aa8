//! Seeded workloads: the `pillars` scene, and lights scattered through a box.

use std::f32::consts::{PI, TAU};

use fastrand::Rng;
use glam::{Affine3A, Quat, Vec3, vec3};

use crate::{
    Result,
    error::ensure,
    scene::{Bounds, Camera, Handle, Instance, Light, MAX_ITEMS, Material, Mesh, Projection, Scene},
};

/// A recipe for [`Scene::scatter_lights`].
///
/// Ranges shrink as the count grows, so the shading that is needed stays the same and only the search gets harder.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scatter {
    /// How many lights.
    pub count: usize,
    /// The same seed gives the same lights.
    pub seed: u64,
    /// How many lights' ranges hold a point in the box, on average. The standard load has 8.
    pub overlap: f32,
    /// The share that are spots, from 0 to 1. Spots point every way, 20 to 60 degrees from axis to edge.
    pub spot_share: f32,
    /// Gathers the lights in this many clumps; 0 spreads them evenly.
    pub clumps: u32,
    /// The share that cast shadows, from 0 to 1. It changes nothing else about them.
    pub shadow_share: f32,
}

impl Scatter {
    /// The standard load: point lights, spread evenly.
    pub fn new(count: usize, seed: u64) -> Self {
        Self { count, seed, overlap: 8.0, spot_share: 0.0, clumps: 0, shadow_share: 0.0 }
    }

    /// Adds the lights. `point` makes each as a point light, from random numbers that follow on from `rng`'s.
    pub(super) fn add_to(
        &self,
        scene: &mut Scene,
        mut rng: Rng,
        point: impl Fn(&mut Rng) -> Light,
    ) -> Result<Vec<Handle<Light>>> {
        let Self { count, seed, overlap, spot_share, shadow_share, .. } = *self;
        ensure!(count <= MAX_ITEMS - scene.light_count(), Limit, "a scene holds at most {MAX_ITEMS} lights");
        ensure!(overlap.is_finite() && overlap > 0.0, Scene, "the overlap of lights must be above 0, not {overlap}");
        ensure!((0.0..=1.0).contains(&spot_share), Scene, "the share of spots must be 0 to 1, not {spot_share}");
        ensure!((0.0..=1.0).contains(&shadow_share), Scene, "the share that cast must be 0 to 1, not {shadow_share}");
        let mut casting = Rng::with_seed(!seed);
        let mut next_light = || {
            let light = point(&mut rng);
            let light = if casting.f32() < shadow_share { light.with_sharp_shadow() } else { light };
            if rng.f32() >= spot_share {
                return light;
            }
            let (height, around, outer) =
                (rng.f32() * 2.0 - 1.0, rng.f32() * TAU, (20.0 + 40.0 * rng.f32()).to_radians());
            let across = (1.0 - height * height).sqrt();
            light.into_spot(vec3(across * around.cos(), height, across * around.sin()), outer * 0.7, outer)
        };
        (0..count).map(|_| scene.add_light(next_light())).collect()
    }
}

impl Scene {
    /// The standard benchmark: an 80 m floor, 16 by 16 pillars and a camera, with no lights yet.
    ///
    /// Returns the scene and the 80 x 6 x 80 m box to scatter lights through.
    pub fn pillars() -> Result<(Self, Bounds)> {
        let mut scene = Self::new();
        let cube = scene.add_mesh(Mesh::cube())?;
        let stone =
            scene.add_material(Material { name: "stone".into(), ..Material::new(Vec3::splat(0.8), 0.0, 0.5) })?;
        let pillars = (0..256)
            .map(|at| (vec3(1.0, 6.0, 1.0), vec3((at / 16) as f32 * 5.0 - 37.5, 3.0, (at % 16) as f32 * 5.0 - 37.5)));
        for (scale, center) in [(vec3(80.0, 1.0, 80.0), vec3(0.0, -0.5, 0.0))].into_iter().chain(pillars) {
            let placement = Affine3A::from_scale_rotation_translation(scale, Quat::IDENTITY, center);
            scene.add_instance(Instance::new(cube, stone, placement))?;
        }
        scene.cameras.push(Camera {
            name: "main".into(),
            position: vec3(1.0, 5.0, 36.0),
            rotation: Quat::from_rotation_x(-20f32.to_radians()),
            projection: Projection::Perspective { yfov: 60f32.to_radians(), near: 0.1, far: Some(200.0) },
        });
        Ok((scene, Bounds::new(vec3(-40.0, 0.0, -40.0), vec3(40.0, 6.0, 40.0))))
    }

    /// Adds coloured lights through `bounds`. A box flatter than a twentieth of its length is thickened to that.
    pub fn scatter_lights(&mut self, bounds: &Bounds, scatter: &Scatter) -> Result<Vec<Handle<Light>>> {
        let Scatter { count, seed, overlap, clumps, .. } = *scatter;
        let longest = bounds.size().max_element();
        let size = if longest > 0.0 { bounds.size().max(Vec3::splat(longest / 20.0)) } else { Vec3::ONE };
        let range = (f64::from(overlap) * size.as_dvec3().element_product()
            / (count as f64 * f64::from(PI) * 4.0 / 3.0))
            .cbrt() as f32;

        let mut rng = Rng::with_seed(seed);
        let clumps = (clumps as usize).min(count).min(MAX_ITEMS);
        let centers: Vec<Vec3> = (0..clumps).map(|_| in_unit_cube(&mut rng)).collect();
        scatter.add_to(self, rng, |rng| {
            let color = in_unit_cube(rng) * 0.9 + 0.1;
            let mut place = in_unit_cube(rng);
            if !centers.is_empty() {
                // Together the clumps fill an eighth of the box.
                place = centers[rng.usize(..centers.len())].lerp(place, 0.5 / (centers.len() as f32).cbrt());
            }
            Light::point(bounds.center() + (place - 0.5) * size, color, 0.25 * range * range, Some(range))
        })
    }
}

pub(super) fn in_unit_cube(rng: &mut Rng) -> Vec3 {
    vec3(rng.f32(), rng.f32(), rng.f32())
}
