//! Specimens for textures, transparents, particles and post-processing. All are seen square on.

use std::f64::consts::PI;

use anyhow::Result;
use fastrand::Rng;
use lightloop::{
    glam::{Affine3A, DQuat, DVec2, DVec3, Quat, Vec3, Vec4, dvec2, dvec3, vec3, vec4},
    scene::{Alpha, Emitter, Light, Map, Material, Mesh, ParticleLight, Scene, Shading, Texels, Texture, Wrap},
};

use super::{
    display::srgb_to_linear,
    specimen::{Specimen, add, brdf, chalk, placed, shade},
};

/// Where the wall behind transparents and particles is.
const WALL_Z: f32 = -1.5;

/// Fifteen cards with maps of their own: magnified, with a normal and a metallic-roughness map too, and minified.
pub fn textures() -> Result<Specimen> {
    const CARD: f64 = 0.8;
    let (mut scene, mut rng, to_light) = (Scene::new(), Rng::with_seed(3), dvec3(0.3, 0.4, 1.0).normalize());
    scene.add_light(Light::directional(-to_light.as_vec3(), Vec3::ONE, 3.0))?;
    let mut cards = Vec::new();
    for (row, column) in (0..3).flat_map(|row| (0..5).map(move |column| (row, column))) {
        let colors: [[u8; 4]; 16] = [(); 16].map(|()| [rng.u8(60..), rng.u8(60..), rng.u8(60..), 255]);
        let (side, mut material) = (if row == 2 { 256 } else { 4 }, Material::new(Vec3::ONE, 0.0, 0.7));
        let texels = (0..side * side).flat_map(|at| colors[at / side % 4 * 4 + at % 4]).collect();
        material.maps.base_color = map(&mut scene, side as u32, Texels::Srgb(texels))?;
        let (mut plain, mut normal) = (material.clone(), DVec3::Z);
        if row == 1 {
            let [tilt, finish] = [[rng.u8(90..166), rng.u8(90..166), 240, 255], [0, rng.u8(140..), rng.u8(..), 255]];
            material.maps.normal = map(&mut scene, 1, Texels::Linear(tilt.into()))?;
            material.maps.metallic_roughness = map(&mut scene, 1, Texels::Linear(finish.into()))?;
            (material.roughness, material.metallic) = (1.0, 1.0);
            (plain.roughness, plain.metallic) = (f32::from(finish[1]) / 255.0, f32::from(finish[2]) / 255.0);
            normal = (dvec3(tilt[0].into(), tilt[1].into(), tilt[2].into()) / 127.5 - 1.0).normalize();
        }
        let center = dvec3(f64::from(column - 2), f64::from(1 - row), 0.0) * CARD;
        add(&mut scene, Mesh::quad(), material, placed(center.as_vec3(), Vec3::splat(CARD as f32)))?;
        cards.push((colors.map(|color| srgb_to_linear(&color).as_dvec3()), plain, normal));
    }
    Ok(Specimen::flat(scene, |point| {
        let place = point * dvec2(1.0, -1.0) / CARD + dvec2(2.5, 1.5);
        let (colors, material, normal) = &cards[place.y as usize * 5 + place.x as usize];
        let color = if place.y >= 2.0 { colors.iter().sum::<DVec3>() / 16.0 } else { bilinear(colors, place.fract()) };
        let mut material = material.clone();
        material.base_color = color.as_vec3().extend(1.0);
        brdf(&material, *normal, DVec3::Z, to_light) * 3.0 * normal.dot(to_light)
    }))
}

fn map(scene: &mut Scene, side: u32, texels: Texels) -> Result<Option<Map>> {
    let mut texture = Texture::new([side; 2], texels);
    texture.sampler.wrap = [Wrap::Clamp; 2];
    Ok(Some(scene.add_texture(texture)?.into()))
}

/// Of four by four texels, clamped at their edges.
fn bilinear(texels: &[DVec3; 16], uv: DVec2) -> DVec3 {
    let place = (uv * 4.0 - 0.5).clamp(DVec2::ZERO, DVec2::splat(2.999_999));
    let row = |first: usize| texels[first].lerp(texels[first + 1], place.x.fract());
    let first = place.y as usize * 4 + place.x as usize;
    row(first).lerp(row(first + 4), place.y.fract())
}

fn with_wall() -> Result<(Scene, Material)> {
    let (mut scene, material) = (Scene::new(), Material::new(Vec3::splat(0.6), 0.0, 0.8));
    add(&mut scene, Mesh::quad(), material.clone(), placed(Vec3::Z * WALL_Z, Vec3::splat(6.0)))?;
    Ok((scene, material))
}

/// Blends layers of a depth, a radiance and an alpha over what is behind them.
fn compose(behind: DVec3, layers: impl Iterator<Item = (f64, DVec3, f64)>) -> DVec3 {
    let mut layers: Vec<_> = layers.collect();
    layers.sort_by(|a, b| a.0.total_cmp(&b.0));
    layers.into_iter().fold(behind, |behind, (_, radiance, alpha)| behind.lerp(radiance, alpha))
}

/// Three lit panes before a wall, each turned by `turn` radians from the last, so that they cross unless that is 0.
pub fn panes(turn: f32) -> Result<Specimen> {
    const PANE: f64 = 2.0;
    let ((mut scene, wall), light) = (with_wall()?, Light::point(vec3(0.5, 0.6, 4.0), Vec3::ONE, 40.0, Some(20.0)));
    scene.add_light(light)?;
    let panes = [-1.0f32, 1.0, 0.0].map(|step| {
        let mut material = Material::new(vec3(0.5 + 0.4 * step, 0.9 - 0.7 * step.abs(), 0.5 - 0.4 * step), 0.0, 0.7);
        (material.alpha, material.base_color.w) = (Alpha::Blend, 0.55 + 0.15 * step);
        (material, vec3(0.5, 0.1, 0.1) * step, Quat::from_rotation_y(turn * step))
    });
    for (material, center, rotation) in panes.clone() {
        let placement = Affine3A::from_scale_rotation_translation(Vec3::splat(PANE as f32), rotation, center);
        add(&mut scene, Mesh::quad(), material, placement)?;
    }
    Ok(Specimen::flat(scene, |point| {
        let layer = |(material, center, rotation): &(Material, Vec3, Quat)| {
            let (center, rotation): (DVec3, DQuat) = (center.as_dvec3(), rotation.as_dquat());
            let normal = rotation * DVec3::Z;
            let hit = point.extend(center.z - (point - center.truncate()).dot(normal.truncate()) / normal.z);
            let is_on_it = (rotation.inverse() * (hit - center)).abs().max_element() < PANE / 2.0;
            is_on_it.then(|| (hit.z, shade(&light, material, hit, normal, DVec3::Z), material.base_color.w.into()))
        };
        compose(shade(&light, &wall, point.extend(WALL_Z.into()), DVec3::Z, DVec3::Z), panes.iter().filter_map(layer))
    }))
}

/// Overlapping blended squares on one arc, each with a light that shines on the wall.
pub fn particles() -> Result<Specimen> {
    let ((mut scene, wall), mut spark) = (with_wall()?, Material::default());
    (spark.shading, spark.alpha) = (Shading::Unlit, Alpha::Blend);
    let mut it = Emitter::new(scene.add_material(spark)?, vec3(-1.6, -0.8, 0.0));
    (it.direction, it.spread, it.speed, it.drag) = (vec3(0.6, 0.8, 0.0), 0.0, [5.0; 2], 0.0);
    (it.acceleration, it.rate, it.life, it.size) = (vec3(0.0, -6.0, -1.0), 12.0, [1.0; 2], [0.3, 0.6]);
    (it.color, it.spin) = ([vec4(1.0, 0.7, 0.1, 0.8), vec4(0.1, 0.3, 1.0, 0.5)], 0.0);
    let mut light = ParticleLight::default();
    (light.range, scene.time) = (3.0, 0.04);
    it.light = Some(light);
    scene.add_emitter(it)?;
    let at_age = |age: f32| -> (DVec3, f64, Vec4) {
        let place = it.position + it.direction * it.speed[0] * age + it.acceleration * age * age / 2.0;
        (place.as_dvec3(), (it.size[0] + (it.size[1] - it.size[0]) * age).into(), it.color[0].lerp(it.color[1], age))
    };
    let all: Vec<_> = (0..12u8).map(|older| at_age(scene.time + f32::from(older) / it.rate)).collect();
    Ok(Specimen::flat(scene, |point| {
        let on_wall = |(place, _, color): &(DVec3, f64, Vec4)| {
            let light = Light::point(place.as_vec3(), color.truncate(), color.w, Some(light.range));
            shade(&light, &wall, point.extend(WALL_Z.into()), DVec3::Z, DVec3::Z)
        };
        let over = all.iter().filter(|(place, size, _)| (place.truncate() - point).abs().max_element() < size / 2.0);
        let layers = over.map(|(place, _, color)| (place.z, color.truncate().as_dvec3(), color.w.into()));
        compose(all.iter().map(on_wall).sum(), layers)
    }))
}

/// Colours that change evenly across the view, which any symmetric blur leaves as they are.
pub fn ramp() -> Result<Specimen> {
    let color_at = |point: DVec2| dvec3(0.5 + 0.06 * point.x, 0.4 + 0.08 * point.y, 0.3 - 0.03 * point.x);
    let (mut scene, mut mesh) = (Scene::new(), Mesh::quad());
    mesh.colors =
        mesh.positions.iter().map(|it| color_at(it.truncate().as_dvec2() * 5.0).as_vec3().extend(1.0)).collect();
    add(&mut scene, mesh, chalk(Vec3::ONE), placed(Vec3::ZERO, Vec3::splat(5.0)))?;
    scene.add_light(Light::directional(Vec3::NEG_Z, Vec3::ONE, PI as f32))?;
    Ok(Specimen::flat(scene, color_at))
}
