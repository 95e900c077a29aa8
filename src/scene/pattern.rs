//! Images and tables that shape a light's beam.

use std::{
    f32::consts::{PI, TAU},
    sync::Arc,
};

use glam::Vec2;

use super::checks::check_amount;
use crate::{Result, error::ensure};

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

    pub(super) fn validate(&self) -> Result<()> {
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
}

impl Profile {
    /// A table with a row of `candela` for each horizontal angle. Angles are rising degrees.
    ///
    /// As in IES files, one horizontal angle means that the lamp is the same all round, and tables from 0 to 90, 0 to
    /// 180 or 90 to 270 are mirrored. The lamp is dark outside its vertical angles.
    pub fn new(vertical: Vec<f32>, horizontal: Vec<f32>, candela: Vec<f32>) -> Result<Self> {
        for (angles, name, most) in [(&vertical, "vertical", 180.0), (&horizontal, "horizontal", 360.0)] {
            let rising = angles.is_sorted_by(|a, b| a < b) && angles.iter().all(|angle| (0.0..=most).contains(angle));
            ensure!(rising && !angles.is_empty(), Scene, "a profile's {name} angles must rise, within 0 to {most}");
        }
        let (given, needed) = (candela.len(), vertical.len() * horizontal.len());
        ensure!(given == needed, Scene, "a profile has {given} values for {needed} directions");
        check_amount("a profile's intensity", &candela)?;
        let profile = Self { vertical, horizontal, candela };
        ensure!(profile.vertical.len() > 1 && profile.peak_candela() > 0.0, Scene, "a profile emits no light");
        Ok(profile)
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

    /// Interpolates the table.
    pub(crate) fn candela_at(&self, down: f32, around: f32) -> f32 {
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
        let mirror = |angle: f32, about: f32| about - (about - angle).abs();
        let around = match (rows[0], rows[rows.len() - 1]) {
            (0.0, 90.0) => mirror(mirror(around, 180.0), 90.0),
            (0.0, 180.0) => mirror(around, 180.0),
            (90.0, 270.0) => 90.0 + mirror((around + 270.0) % 360.0, 180.0),
            _ => around,
        };
        // Past the last row, the table wraps round to the first.
        let after = rows.partition_point(|&angle| angle <= around) % rows.len();
        let before = (after + rows.len() - 1) % rows.len();
        let [along, gap] = [around, rows[after]].map(|angle| (angle - rows[before]).rem_euclid(360.0));
        in_row(before) + (in_row(after) - in_row(before)) * if gap > 0.0 { along / gap } else { 0.0 }
    }
}
