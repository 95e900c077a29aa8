//! Cars, which drive along the avenue and start again at its other end.

use std::f32::consts::{PI, TAU};

use glam::{Affine3A, Quat, Vec2, Vec3, vec2, vec3};

use super::{
    BLOCK, BLOCKS,
    kit::{Kit, Quads},
};
use crate::{
    Result,
    scene::{Handle, Instance, Light, LightMode, Material, Scene},
};

const CARS_IN_A_LANE: usize = 7;
const ROUTE: f32 = BLOCK * (BLOCKS as f32 + 1.0);

/// Where a car's right headlight is. It faces -Z.
const HEADLIGHT: Vec3 = vec3(0.6, 0.66, -2.2);

const PAINTS: [Vec3; 5] =
    [vec3(0.8, 0.5, 0.03), vec3(0.5, 0.02, 0.02), vec3(0.6, 0.62, 0.66), vec3(0.03, 0.1, 0.3), vec3(0.04, 0.04, 0.05)];

#[derive(Debug)]
pub(super) struct Car {
    parts: Vec<Handle<Instance>>,
    headlights: Vec<Handle<Light>>,
    lane: f32,
    /// Metres along the route at time 0, and in a second.
    start: f32,
    speed: f32,
}

pub(super) fn add_all(kit: &mut Kit) -> Result<Vec<Car>> {
    let scene = &mut kit.scene;
    let glowing = |emissive: Vec3| Material { emissive, ..Material::new(Vec3::splat(0.02), 0.0, 0.4) };
    let [body, cabin, wheels, front, back] = shapes().map(|Quads(mesh)| scene.add_mesh(mesh));
    let shared = [
        (cabin?, Material::new(Vec3::splat(0.03), 0.5, 0.2)),
        (wheels?, Material::new(Vec3::splat(0.02), 0.0, 0.7)),
        (front?, glowing(vec3(1.0, 0.92, 0.78) * 900.0)),
        (back?, glowing(vec3(1.0, 0.01, 0.005) * 450.0)),
    ];
    let shared = shared.map(|(mesh, material)| Ok((mesh, scene.add_material(material)?)));
    let (body, shared) = (body?, shared.into_iter().collect::<Result<Vec<_>>>()?);
    let paints = PAINTS.iter().map(|&color| scene.add_material(Material::new(color, 0.4, 0.28)));
    let paints = paints.collect::<Result<Vec<_>>>()?;

    let (headlight, mut cars) = (Light::point(Vec3::ZERO, vec3(1.0, 0.92, 0.78), 700.0, None), Vec::new());
    for (lane, speed, first) in [(-5.0, -8.0, 76.0), (-1.7, -11.0, 96.0), (1.7, 11.0, 82.0), (5.0, 8.0, 74.0)] {
        for place in 0..CARS_IN_A_LANE {
            let parts = shared.iter().copied().chain([(body, paints[cars.len() * 3 % paints.len()])]);
            let parts = parts.map(|(mesh, material)| Instance::new(mesh, material, Affine3A::IDENTITY));
            let parts = parts.map(|part| scene.add_instance(Instance { is_static: false, ..part }));
            let parts = parts.collect::<Result<_>>()?;
            let headlight = Light { mode: LightMode::RealTime, ..headlight };
            let headlights = (0..2).map(|_| scene.add_light(headlight.into_spot(Vec3::NEG_Z, 0.1, 0.5).with_shadow()));
            let start = first + place as f32 * (24.0 + 4.0 * place as f32);
            cars.push(Car { parts, headlights: headlights.collect::<Result<_>>()?, lane, start, speed });
        }
    }
    Ok(cars)
}

/// The body, the cabin, the wheels, and the lamps in front and behind.
fn shapes() -> [Quads; 5] {
    let [mut body, mut cabin, mut wheels, mut front, mut back] = <[Quads; 5]>::default();
    let outline =
        [(2.05, 0.26), (2.18, 0.5), (2.15, 0.86), (1.6, 0.98), (-0.9, 0.95), (-1.9, 0.82), (-2.18, 0.62), (-2.1, 0.26)];
    extrude(&mut body, &outline.map(Vec2::from), 0.0, |_| 0.88);
    let outline = [(1.65, 0.95), (0.95, 1.4), (-0.25, 1.42), (-1.05, 0.93)];
    extrude(&mut cabin, &outline.map(Vec2::from), 0.0, |height| 1.25 - 0.45 * height);
    body.block(vec3(0.0, 1.42, 0.35), vec3(1.24, 0.04, 1.25));
    for side in [-1.0, 1.0] {
        for axle in [-1.35, 1.3] {
            let rim: [Vec2; 14] =
                std::array::from_fn(|at| vec2(axle, 0.33) + Vec2::from_angle(at as f32 * TAU / 14.0) * 0.33);
            extrude(&mut wheels, &rim, side * 0.79, |_| 0.11);
        }
        front.block(HEADLIGHT * vec3(side, 1.0, 0.97), vec3(0.34, 0.11, 0.12));
        back.block(vec3(side * 0.58, 0.76, 2.15), vec3(0.48, 0.09, 0.08));
    }
    [body, cabin, wheels, front, back]
}

/// Gives a convex outline, which runs anticlockwise in Z and Y, a half width that depends on the height.
fn extrude(quads: &mut Quads, outline: &[Vec2], x: f32, half_width: impl Fn(f32) -> f32) {
    let at = |place: usize, side: f32| {
        let corner = outline[place % outline.len()];
        vec3(x + side * half_width(corner.y), corner.y, corner.x)
    };
    let mut add = |corners: [Vec3; 4]| quads.add(corners, [Vec2::ZERO, Vec2::ONE]);
    for place in 0..outline.len() {
        add([at(place, -1.0), at(place, 1.0), at(place + 1, 1.0), at(place + 1, -1.0)]);
    }
    for place in (1..outline.len() - 1).step_by(2) {
        add([0, place, place + 1, place + 2].map(|place| at(place, -1.0)));
        add([place + 2, place + 1, place, 0].map(|place| at(place, 1.0)));
    }
}

impl Car {
    pub fn drive(&self, scene: &mut Scene, seconds: f32) -> Result<()> {
        let position = vec3(self.lane, 0.0, BLOCK - (self.start + self.speed * seconds).rem_euclid(ROUTE));
        let turn = Quat::from_rotation_y(if self.speed < 0.0 { PI } else { 0.0 });
        let world_from_mesh = Affine3A::from_rotation_translation(turn, position);
        for &part in &self.parts {
            scene.set_instance(part, Instance { world_from_mesh, ..*scene.instance(part)? })?;
        }
        for (&light, side) in self.headlights.iter().zip([-1.0, 1.0]) {
            let position = world_from_mesh.transform_point3(HEADLIGHT * vec3(side, 1.0, 1.03));
            scene.set_light(
                light,
                Light { position, direction: turn * vec3(0.0, -0.25, -1.0), ..*scene.light(light)? },
            )?;
        }
        Ok(())
    }
}
