//! Finds a panorama's sun, and makes it a directional light.
//!
//! The sun is whatever stands above the sky round it, within a few degrees of the brightest place. Exactly that much is
//! taken from the panorama and given to the light.

use std::{
    f32::consts::{PI, TAU},
    sync::Arc,
};

use glam::{Quat, Vec3, vec3};
use rayon::prelude::*;

use crate::{
    passes::Cache,
    scene::{Environment, LUMINANCE, Light, Scene, Shadow},
    settings::{Settings, SkyMode},
};

/// Radians from its middle within which the sun must lie. The sky round it is measured out to twice that.
const REACH: f32 = 0.06;

/// How many times brighter than that sky its middle must be. The middle of a cloud or a softbox is not.
const LEAST_CONTRAST: f32 = 20.0;

/// Its least share of all the panorama's light.
const LEAST_SHARE: f32 = 0.03;

/// Rows in the grid on which the brightest place is found, so that one hot pixel is not it.
const SEARCH_ROWS: usize = 128;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sun {
    /// The middle of the cone that was taken, and the luminance that it was cut down to.
    axis: Vec3,
    ceiling: f32,
    toward: Vec3,
    lux: Vec3,
    radius: f32,
}

/// A panorama, and its sun if it has one.
struct FoundSun(Arc<Environment>, Option<Sun>);

/// The sun that these settings lift out of the scene's panorama.
pub(super) fn sun_to_lift(cache: &mut Cache, scene: &Scene, settings: &Settings) -> Option<Sun> {
    let panorama =
        scene.environment.as_ref().filter(|_| settings.sky.mode == SkyMode::Hdri && settings.sky.lift_sun)?;
    let find = || Ok::<_, ()>(FoundSun(panorama.clone(), Sun::find(panorama)));
    cache.keep::<FoundSun>().get_or_make(|found| Arc::ptr_eq(&found.0, panorama), find).ok()?.1
}

/// That sun as a light, turned and scaled as the sky is.
pub(crate) fn lifted_sun(cache: &mut Cache, scene: &Scene, settings: &Settings) -> Option<Light> {
    let (sky, gain) = (&settings.sky, settings.sky.intensity * settings.sky.ambient);
    let sun = sun_to_lift(cache, scene, settings).filter(|_| gain > 0.0)?;
    let light = Light::directional(Quat::from_rotation_y(sky.rotation.to_radians()) * -sun.toward, sun.lux, gain);
    Some(Light { shadow: Some(Shadow { source_radius: sun.radius, ..Shadow::default() }), ..light })
}

/// A texel's direction and solid angle.
fn place(size: [u32; 2], index: usize) -> (Vec3, f32) {
    let [width, height] = size.map(|side| side as usize);
    let around = (((index % width) as f32 + 0.5) / width as f32 - 0.5) * TAU;
    let (sine, cosine) = (((index / width) as f32 + 0.5) / height as f32 * PI).sin_cos();
    let solid_angle = TAU / width as f32 * 2.0 * sine * (0.5 * PI / height as f32).sin();
    (vec3(sine * around.sin(), cosine, -sine * around.cos()), solid_angle)
}

/// The texels within an angle of a direction: each one's index, angle from it, direction and solid angle.
fn cone(size: [u32; 2], axis: Vec3, angle: f32) -> impl Iterator<Item = (usize, f32, Vec3, f32)> {
    let [width, height] = size.map(|side| side as usize);
    let row = |down: f32| (down / PI * height as f32) as usize;
    let down = axis.y.clamp(-1.0, 1.0).acos();
    let texels = row(down - angle) * width..(row(down + angle) + 1).min(height) * width;
    let measured = texels.map(move |index| (index, place(size, index)));
    measured.map(move |(index, (to, share))| (index, to.distance(axis), to, share)).filter(move |it| it.1 <= angle)
}

/// The direction of the brightest cell's light, and all the panorama's light.
fn survey(panorama: &Environment) -> (Vec3, f32) {
    let [width, height] = panorama.size.map(|side| side as usize);
    let side = height.div_ceil(SEARCH_ROWS);
    let band = |(band, texels): (usize, &[Vec3])| {
        let mut cells = vec![(0.0, 0.0, 0); width.div_ceil(side)];
        for (row, texels) in (band * side..).zip(texels.chunks(width)) {
            let solid_angle = place(panorama.size, row * width).1;
            for (column, texel) in texels.iter().enumerate() {
                let ((sum, peak, index), level) = (&mut cells[column / side], texel.dot(LUMINANCE));
                *sum += level * solid_angle;
                if level >= *peak {
                    (*peak, *index) = (level, row * width + column);
                }
            }
        }
        cells
    };
    let cells: Vec<(f32, f32, usize)> =
        panorama.texels.par_chunks(side * width).enumerate().flat_map_iter(band).collect();
    // Cells are small at the poles, where the brightest texel is the better guide.
    let brightest = cells.iter().max_by(|a, b| (a.0 * a.1.sqrt()).total_cmp(&(b.0 * b.1.sqrt())));
    (place(panorama.size, brightest.map_or(0, |cell| cell.2)).0, cells.iter().map(|cell| cell.0).sum())
}

impl Sun {
    fn find(panorama: &Environment) -> Option<Self> {
        let (axis, total) = survey(panorama);
        let level = |index: usize| panorama.texels[index].dot(LUMINANCE);
        let (inside, around): (Vec<_>, Vec<_>) = cone(panorama.size, axis, 2.0 * REACH).partition(|it| it.1 <= REACH);
        let sky = around.iter().map(|it| level(it.0) * it.3).sum::<f32>() / around.iter().map(|it| it.3).sum::<f32>();
        let peak = inside.iter().map(|it| level(it.0)).fold(0.0, f32::max);

        let mut sun = Self { axis, ceiling: sky, toward: Vec3::ZERO, lux: Vec3::ZERO, radius: 0.0 };
        let excess: Vec<_> = inside.iter().map(|it| (it.2, sun.excess(panorama.texels[it.0]) * it.3)).collect();
        sun.lux = excess.iter().map(|(_, lux)| lux).sum();
        let luminous = sun.lux.dot(LUMINANCE);
        sun.toward =
            excess.iter().map(|(to, lux)| to * (lux.dot(LUMINANCE) / luminous)).sum::<Vec3>().try_normalize()?;
        // An even disc's mean squared radius is half its own.
        let spread: f32 = excess.iter().map(|(to, lux)| to.distance_squared(sun.toward) * lux.dot(LUMINANCE)).sum();
        sun.radius = (2.0 * spread / luminous).sqrt();
        (peak > LEAST_CONTRAST * sky && luminous > LEAST_SHARE * total && sun.lux.is_finite()).then_some(sun)
    }

    fn excess(&self, texel: Vec3) -> Vec3 {
        let level = texel.dot(LUMINANCE);
        if level > self.ceiling { texel * (1.0 - self.ceiling / level) } else { Vec3::ZERO }
    }

    /// The texels that taking it out changes, and what is left of each.
    pub fn remains<'a>(&'a self, panorama: &'a Environment) -> impl Iterator<Item = (usize, Vec3)> + 'a {
        let left = |texel: Vec3| texel * (self.ceiling / texel.dot(LUMINANCE).max(f32::MIN_POSITIVE)).min(1.0);
        cone(panorama.size, self.axis, REACH).map(move |(index, ..)| (index, left(panorama.texels[index])))
    }
}
