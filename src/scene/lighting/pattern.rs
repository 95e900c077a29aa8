//! Images and tables that shape a light's beam.

use std::{
    f32::consts::{PI, TAU},
    sync::Arc,
};

use glam::Vec2;

use crate::{Result, error::ensure, scene::checks::check_amount};

const MAX_COOKIE_SIDE: u32 = 4096;

/// An image that a light projects, upright as seen from the light.
///
/// It fills a pyramid or box, and the square round a spot's cone. It wraps round a point as a panorama whose middle is
/// the light's direction, and repeats across a directional light.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cookie {
    /// Width and height in pixels, up to 4,096.
    pub size: [u32; 2],
    /// RGBA bytes in sRGB, in rows from the top. Alpha is ignored.
    pub texels: Arc<[u8]>,
    /// The metres after which it repeats across a directional light.
    pub period: Vec2,
}

impl Cookie {
    /// A cookie that would repeat every metre across a directional light.
    pub fn new(size: [u32; 2], texels: Arc<[u8]>) -> Self {
        Self { size, texels, period: Vec2::ONE }
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        let [width, height] = self.size;
        let fits = self.size.iter().all(|side| (1..=MAX_COOKIE_SIDE).contains(side));
        ensure!(fits, Scene, "a cookie's sides must be 1 to {MAX_COOKIE_SIDE} pixels, not {width}x{height}");
        let (given, needed) = (self.texels.len(), width as usize * height as usize * 4);
        ensure!(given == needed, Scene, "a {width}x{height} cookie needs {needed} bytes, not {given}");
        ensure!(
            self.period.is_finite() && self.period.min_element() >= 1e-6,
            Scene,
            "a cookie's period is {}",
            self.period
        );
        Ok(())
    }
}

/// A lamp's intensity by direction, as an IES file gives it. A light that has one takes its `intensity` as the peak.
///
/// Vertical angles count from the light's direction. Horizontal ones count from its right toward its up.
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    vertical: Vec<f32>,
    horizontal: Vec<f32>,
    candela: Vec<f32>,
    pole: Pole,
}

/// The axis of the light through the poles of a profile's grid of angles.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Pole {
    /// Photometric type A.
    Up,
    /// Type B.
    Right,
    /// Type C.
    Direction,
}

impl Profile {
    pub(crate) fn samples(&self) -> &[f32] {
        &self.candela
    }

    /// A table with a row of `candela` for each horizontal angle. Angles are rising degrees.
    ///
    /// As in IES files, one horizontal angle means that the lamp is the same all round, and tables from 0 to 90, 0 to
    /// 180 or 90 to 270 are mirrored. The lamp is dark outside its vertical angles.
    pub fn new(vertical: Vec<f32>, horizontal: Vec<f32>, candela: Vec<f32>) -> Result<Self> {
        Self { vertical, horizontal, candela, pole: Pole::Direction }.validated()
    }

    /// A table whose horizontal angle is a longitude round the light's up, and whose vertical one is a latitude.
    pub(crate) fn of_type_a(vertical: Vec<f32>, horizontal: Vec<f32>, candela: Vec<f32>) -> Result<Self> {
        Self { vertical, horizontal, candela, pole: Pole::Up }.validated()
    }

    /// A table whose vertical angle is a longitude round the light's right, and whose horizontal one is a latitude.
    pub(crate) fn of_type_b(vertical: Vec<f32>, horizontal: Vec<f32>, candela: Vec<f32>) -> Result<Self> {
        Self { vertical, horizontal, candela, pole: Pole::Right }.validated()
    }

    fn validated(self) -> Result<Self> {
        let Self { vertical, horizontal, candela, pole } = &self;
        let [of_vertical, of_horizontal] = match pole {
            Pole::Up => [-90.0..=90.0, -180.0..=180.0],
            Pole::Right => [-180.0..=180.0, -90.0..=90.0],
            Pole::Direction => [0.0..=180.0, 0.0..=360.0],
        };
        for (angles, name, range) in [(vertical, "vertical", of_vertical), (horizontal, "horizontal", of_horizontal)] {
            let rising = angles.is_sorted_by(|a, b| a < b) && angles.iter().all(|angle| range.contains(angle));
            let (least, most) = range.into_inner();
            ensure!(
                rising && !angles.is_empty(),
                Scene,
                "a profile's {name} angles must rise, within {least} to {most}"
            );
        }
        ensure!(
            *pole == Pole::Direction || horizontal.len() > 1,
            Scene,
            "a profile of type A or B needs more than one horizontal angle"
        );
        let (given, needed) = (candela.len(), vertical.len() * horizontal.len());
        ensure!(given == needed, Scene, "a profile has {given} values for {needed} directions");
        check_amount("a profile's intensity", candela)?;
        ensure!(vertical.len() > 1 && self.peak_candela() > 0.0, Scene, "a profile emits no light");
        Ok(self)
    }

    /// The greatest intensity: the `intensity` at which a light matches the table.
    pub fn peak_candela(&self) -> f32 {
        self.candela.iter().copied().fold(0.0, f32::max)
    }

    /// The `intensity` at which a point light with this profile emits `lumens` in all.
    pub fn intensity_for(&self, lumens: f32) -> f32 {
        const STEPS: usize = 360;
        let degrees = |step: usize, span: f32| (step as f32 + 0.5) / STEPS as f32 * span;
        let ring = |down: f32| {
            (0..STEPS).map(|step| self.candela_at(down, degrees(step, 360.0))).sum::<f32>() * down.to_radians().sin()
        };
        let own = (0..STEPS).map(|step| ring(degrees(step, 180.0))).sum::<f32>() * PI * TAU / (STEPS * STEPS) as f32;
        self.peak_candela() * lumens / own
    }

    pub(crate) fn is_round(&self) -> bool {
        self.horizontal.len() == 1
    }

    /// The intensity at some degrees from the light's direction, and round it from its right toward its up.
    pub(crate) fn candela_at(&self, down: f32, around: f32) -> f32 {
        let (first, last) = (self.horizontal[0], self.horizontal[self.horizontal.len() - 1]);
        if self.pole == Pole::Direction {
            let mirror = |angle: f32, about: f32| about - (about - angle).abs();
            let around = match (first, last) {
                (0.0, 90.0) => mirror(mirror(around, 180.0), 90.0),
                (0.0, 180.0) => mirror(around, 180.0),
                (90.0, 270.0) => 90.0 + mirror((around + 270.0) % 360.0, 180.0),
                _ => around,
            };
            return self.interpolate(down, around);
        }
        let (sine, ahead) = f64::from(down).to_radians().sin_cos();
        let (up, right) = f64::from(around).to_radians().sin_cos();
        let latitude = |along: f64| (sine * along).asin().to_degrees() as f32;
        let longitude = |across: f64| (sine * across).atan2(ahead).to_degrees() as f32;
        let (vertical, horizontal) =
            if self.pole == Pole::Up { (latitude(up), longitude(right)) } else { (longitude(up), latitude(right)) };
        // Angles that start at 0 are one half of a symmetric beam.
        let folded = |angle: f32, given: &[f32]| if given[0] == 0.0 { angle.abs() } else { angle };
        let (vertical, horizontal) = (folded(vertical, &self.vertical), folded(horizontal, &self.horizontal));
        if (first..=last).contains(&horizontal) { self.interpolate(vertical, horizontal) } else { 0.0 }
    }

    fn interpolate(&self, down: f32, around: f32) -> f32 {
        let (columns, rows) = (&self.vertical, &self.horizontal);
        if down < columns[0] || down > columns[columns.len() - 1] {
            return 0.0;
        }
        let column = columns.partition_point(|&angle| angle <= down).clamp(1, columns.len() - 1);
        let in_row = |row: usize| {
            let (values, along) = (
                &self.candela[row * columns.len()..],
                (down - columns[column - 1]) / (columns[column] - columns[column - 1]),
            );
            values[column - 1] + (values[column] - values[column - 1]) * along
        };
        // Past the last row, the table wraps round to the first.
        let after = rows.partition_point(|&angle| angle <= around) % rows.len();
        let before = (after + rows.len() - 1) % rows.len();
        let [along, gap] = [around, rows[after]].map(|angle| (angle - rows[before]).rem_euclid(360.0));
        in_row(before) + (in_row(after) - in_row(before)) * if gap > 0.0 { along / gap } else { 0.0 }
    }
}
