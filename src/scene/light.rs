use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use glam::Vec3;

use super::material::check_amount;
use crate::{Result, error::ensure};

/// A light, as KHR_lights_punctual defines it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// How it spreads.
    pub shape: LightShape,
    /// Where it is, unless it is directional.
    pub position: Vec3,
    /// The way it shines, unless it is a point. Any length but zero.
    pub direction: Vec3,
    /// Linear colour, which multiplies the intensity.
    pub color: Vec3,
    /// Candela; lux if it is directional.
    pub intensity: f32,
    /// The distance in metres at which it has faded to nothing. Without one it reaches every pixel, and costs so.
    pub range: Option<f32>,
}

/// How a light spreads.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LightShape {
    /// Evenly, from a point.
    Point,
    /// In a cone. Angles are radians from its axis, up to a right angle.
    Spot {
        /// Where the fade begins.
        inner_angle: f32,
        /// Where the fade ends.
        outer_angle: f32,
    },
    /// In parallel rays from infinitely far, as the sun's do.
    Directional,
}

impl Light {
    /// A point light of `intensity` candela.
    pub fn point(position: Vec3, color: Vec3, intensity: f32, range: Option<f32>) -> Self {
        Self { shape: LightShape::Point, position, direction: Vec3::NEG_Z, color, intensity, range }
    }

    /// A directional light of `intensity` lux.
    pub fn directional(direction: Vec3, color: Vec3, intensity: f32) -> Self {
        Self { shape: LightShape::Directional, position: Vec3::ZERO, direction, color, intensity, range: None }
    }

    /// This light, narrowed to a cone.
    pub fn into_spot(self, direction: Vec3, inner_angle: f32, outer_angle: f32) -> Self {
        Self { shape: LightShape::Spot { inner_angle, outer_angle }, direction, ..self }
    }

    /// The centre and radius of a sphere round all that the light reaches.
    pub(crate) fn bounding_sphere(&self) -> (Vec3, f32) {
        match (self.shape, self.range) {
            (LightShape::Spot { outer_angle, .. }, Some(range)) => {
                // A narrow cone's smallest sphere passes through its apex and rim; a wide one's is centred on the rim.
                let (sin, cos) = outer_angle.sin_cos();
                let (offset, radius) = if cos > FRAC_1_SQRT_2 { (0.5 / cos, 0.5 / cos) } else { (cos, sin) };
                let center = self.position + self.direction.normalize() * (offset * range);
                // Far from the origin the sum rounds by more than a small light's size.
                (center, radius * range + center.abs().max_element() * f32::EPSILON)
            }
            (_, range) => (self.position, range.unwrap_or(f32::INFINITY)),
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!(self.position.is_finite(), Scene, "a light's position is {}", self.position);
        let length = self.direction.length_squared();
        ensure!(length.is_normal(), Scene, "a light's direction must be finite and not zero, not {}", self.direction);
        check_amount("a light's colour", self.color.as_ref())?;
        check_amount("a light's intensity", &[self.intensity, self.intensity * self.color.max_element()])?;
        if let Some(range) = self.range {
            ensure!(range.is_finite() && range > 0.0, Scene, "a light's range must be finite and above 0, not {range}");
        }
        if let LightShape::Spot { inner_angle: inner, outer_angle: outer } = self.shape {
            // Exporters round a right angle upward.
            let ordered = 0.0 <= inner && inner <= outer && outer > 0.0 && outer <= FRAC_PI_2 + 1e-3;
            ensure!(ordered, Scene, "a spot's angles need 0 <= inner <= outer <= pi/2, not {inner} and {outer}");
        }
        Ok(())
    }
}
