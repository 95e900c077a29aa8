use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2};

use glam::{Mat3, Vec2, Vec3, vec3};
use serde::{Deserialize, Serialize};

use super::spheres::ItemKind;
use crate::{
    Result,
    error::ensure,
    scene::{
        Cookie, Handle, Profile,
        checks::{check_amount, check_unit, check_within},
    },
};

/// A light. Points, spots and directional lights are as KHR_lights_punctual defines them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Light {
    /// How it spreads.
    pub shape: LightShape,
    /// Where it is. For a directional light, this only places its cookie.
    pub position: Vec3,
    /// The way it shines. Any length but zero.
    pub direction: Vec3,
    /// Turns its shape, cookie and profile about `direction`. The light's right is `direction` crossed with this.
    pub up: Vec3,
    /// Linear colour, which multiplies the intensity.
    pub color: Vec3,
    /// Candela; lux for a directional or box light; nits for a rectangle or tube.
    pub intensity: f32,
    /// The distance in metres at which it has faded to nothing. Without one it reaches every pixel, and costs so.
    pub range: Option<f32>,
    /// It lights only instances whose `light_layers` share a bit with this.
    pub layers: u8,
    /// How it casts shadows, if it does.
    pub shadow: Option<Shadow>,
    /// An image that it projects. Rectangles and tubes take none.
    pub cookie: Option<Handle<Cookie>>,
    /// Scales its intensity by direction. Only points, spots and pyramids take one.
    pub profile: Option<Handle<Profile>>,
    /// How much of it a bake takes in.
    pub mode: LightMode,
    /// The scene sets this.
    pub(crate) role: Role,
}

choice! {
    /// How much of a light a bake takes in. With no baked light in the scene, all three look the same.
    LightMode {
        /// None.
        RealTime = "real-time",
        /// As much as the bake's [`MixedMode`](crate::scene::MixedMode) says.
        Mixed = "mixed",
        /// All, so that it then costs nothing, and has no highlights. Lightmaps from elsewhere are taken to hold it too.
        Baked = "baked",
    }
}

/// What the scene's bake has of a light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    /// No more than what has bounced.
    Live,
    /// Its shadow, in this channel of the mask.
    Masked(u8),
    /// Its direct light, in lightmaps but not in probes.
    InLightmaps,
    /// That and the first channel of the mask.
    Subtracted,
    /// Everything.
    Withheld,
    /// Nothing, whatever its mode, as it is new or has changed. No bake stores this.
    #[serde(skip)]
    Unknown,
}

/// How a light spreads. Sizes are metres along its right and up.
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
    /// From a point through a rectangle, as a slide projector does.
    Pyramid {
        /// Radians from its axis to its right and top sides, each below a right angle.
        half_angles: Vec2,
    },
    /// In parallel rays from a rectangle, as far as its range.
    Box {
        /// The rectangle's size.
        size: Vec2,
    },
    /// From one face of a glowing rectangle. Its range counts from the nearest point of it.
    Rectangle {
        /// The rectangle's size.
        size: Vec2,
    },
    /// From the side of a glowing cylinder that lies along its right. Its range counts from the nearest point of the axis.
    Tube {
        /// The cylinder's length.
        length: f32,
        /// Its radius.
        radius: f32,
    },
}

/// How a light casts shadows. A traced rectangle or tube casts them from its whole surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shadow {
    /// How much of the light a shadow takes away, from 0 to 1.
    pub strength: f32,
    /// The source's radius, which gives its shadows a penumbra: metres, or radians for a directional or box light.
    pub source_radius: f32,
    /// Multiplies `shadows.normal_bias` for its maps. Rays need no bias.
    pub normal_bias: f32,
    /// Multiplies `shadows.slope_bias` likewise.
    pub slope_bias: f32,
    /// Blurs the edges in its maps by this many metres, up to 24 texels. Rays take it as the least `source_radius`:
    /// for a directional or box light, that which blurs as much under a caster five metres up.
    pub softness: f32,
}

impl Default for Shadow {
    fn default() -> Self {
        Self { strength: 1.0, source_radius: 0.02, normal_bias: 1.0, slope_bias: 1.0, softness: 0.0 }
    }
}

impl Light {
    /// A point light of `intensity` candela, on every layer, that casts no shadow.
    pub fn point(position: Vec3, color: Vec3, intensity: f32, range: Option<f32>) -> Self {
        Self {
            shape: LightShape::Point,
            position,
            direction: Vec3::NEG_Z,
            up: Vec3::Y,
            color,
            intensity,
            range,
            layers: u8::MAX,
            shadow: None,
            cookie: None,
            profile: None,
            mode: LightMode::Mixed,
            role: Role::Live,
        }
    }

    /// A directional light of `intensity` lux.
    pub fn directional(direction: Vec3, color: Vec3, intensity: f32) -> Self {
        Self::point(Vec3::ZERO, color, intensity, None).into_shape(LightShape::Directional, direction)
    }

    /// This light, narrowed to a cone.
    pub fn into_spot(self, direction: Vec3, inner_angle: f32, outer_angle: f32) -> Self {
        self.into_shape(LightShape::Spot { inner_angle, outer_angle }, direction)
    }

    /// This light with another shape and direction. Its intensity is then in that shape's unit.
    pub fn into_shape(self, shape: LightShape, direction: Vec3) -> Self {
        Self { shape, direction, ..self }
    }

    /// This light, casting full-strength shadows.
    pub fn with_shadow(self) -> Self {
        Self { shadow: Some(Shadow::default()), ..self }
    }

    /// The same from a source of no size, whose shadows are sharp.
    pub(crate) fn with_sharp_shadow(self) -> Self {
        Self { shadow: Some(Shadow { source_radius: 0.0, ..Shadow::default() }), ..self }
    }

    /// The list that it goes in, before shadows are shared out. Directional lights are in none.
    pub(crate) fn kind(&self) -> Option<ItemKind> {
        match self.shape {
            LightShape::Directional => None,
            LightShape::Point if self.is_plain() => Some(ItemKind::Point),
            LightShape::Spot { .. } if self.is_plain() => Some(ItemKind::Spot),
            LightShape::Rectangle { .. } | LightShape::Tube { .. } => Some(ItemKind::Area),
            _ => Some(ItemKind::Detailed),
        }
    }

    /// For ranking lights: candela along its axis, or lux if it is directional.
    pub(crate) fn brightness(&self) -> f32 {
        let area = match self.shape {
            LightShape::Box { size } | LightShape::Rectangle { size } => size.element_product(),
            LightShape::Tube { length, radius } => 2.0 * radius * length,
            _ => 1.0,
        };
        self.color.max_element() * self.intensity * area
    }

    pub(crate) fn is_plain(&self) -> bool {
        self.layers == u8::MAX && self.cookie.is_none() && self.profile.is_none() && self.role() == Role::Live
    }

    pub(crate) fn role(&self) -> Role {
        match (self.mode, self.role) {
            (LightMode::RealTime, _) | (_, Role::Unknown) => Role::Live,
            (LightMode::Baked, Role::Live) => Role::InLightmaps,
            (_, role) => role,
        }
    }

    /// Its right, up and forward, as columns.
    pub(crate) fn axes(&self) -> Mat3 {
        let forward = self.direction.normalize();
        let right = forward.cross(self.up.normalize_or_zero());
        // Straight up or down with the default `up`, right is the world's +X.
        let right = if right.length() > 1e-4 { right } else { Vec3::X.reject_from(forward) };
        let right = right.try_normalize().unwrap_or_else(|| forward.any_orthonormal_vector());
        Mat3::from_cols(right, right.cross(forward), forward)
    }

    /// Half the size of the box that its range counts from, along its own axes. A box light is that box.
    pub(crate) fn half_size(&self) -> Vec3 {
        match self.shape {
            LightShape::Box { size } => size.extend(self.range.unwrap_or(0.0)) * 0.5,
            LightShape::Rectangle { size } => size.extend(0.0) * 0.5,
            LightShape::Tube { length, .. } => vec3(length * 0.5, 0.0, 0.0),
            _ => Vec3::ZERO,
        }
    }

    /// The centre and radius of a sphere round all that the light reaches.
    pub(crate) fn bounding_sphere(&self) -> (Vec3, f32) {
        let Some(range) = self.range else { return (self.position, f32::INFINITY) };
        // A narrow cone's smallest sphere passes through its apex and rim; a wide one's is centred on the rim.
        let round_cone = |angle: f32| match angle.sin_cos() {
            (_, cos) if cos > FRAC_1_SQRT_2 => (range * 0.5 / cos, range * 0.5 / cos),
            (sin, cos) => (range * cos, range * sin),
        };
        let (offset, radius) = match self.shape {
            LightShape::Point | LightShape::Directional => return (self.position, range),
            LightShape::Spot { outer_angle, .. } => round_cone(outer_angle),
            LightShape::Pyramid { half_angles } => round_cone(half_angles.map(f32::tan).length().atan()),
            LightShape::Box { .. } => (range * 0.5, self.half_size().length()),
            LightShape::Rectangle { .. } | LightShape::Tube { .. } => (0.0, range + self.half_size().length()),
        };
        let center = self.position + self.direction.normalize() * offset;
        // Far from the origin the sum rounds by more than a small light's size.
        (center, radius + center.abs().max_element() * f32::EPSILON)
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        ensure!(self.position.is_finite(), Scene, "a light's position is {}", self.position);
        let length = self.direction.length_squared();
        ensure!(length.is_normal(), Scene, "a light's direction must be finite and not zero, not {}", self.direction);
        ensure!(self.up.is_finite(), Scene, "a light's up is {}", self.up);
        check_amount("a light's colour", self.color.as_ref())?;
        check_amount("a light's intensity", &[self.intensity, self.intensity * self.color.max_element()])?;
        if let Some(range) = self.range {
            ensure!(range.is_finite() && range > 0.0, Scene, "a light's range must be finite and above 0, not {range}");
        }
        if let Some(shadow) = self.shadow {
            check_unit("a shadow's strength", &[shadow.strength])?;
            check_amount("a shadow's source radius", &[shadow.source_radius])?;
            check_within("a shadow's bias", &[shadow.normal_bias, shadow.slope_bias], 0.0, 100.0)?;
            check_amount("a shadow's softness", &[shadow.softness])?;
        }
        self.validate_shape()
    }

    fn validate_shape(&self) -> Result<()> {
        let check_size = |size: Vec2| {
            let fits = size.to_array().iter().all(|side| (1e-6..=1e9).contains(side));
            ensure!(fits, Scene, "a light's size must be from 0.000001 to 1e9 metres, not {size}");
            Ok(())
        };
        let (takes_cookie, takes_profile) = match self.shape {
            LightShape::Point => (true, true),
            LightShape::Directional => (true, false),
            LightShape::Spot { inner_angle: inner, outer_angle: outer } => {
                // Exporters round a right angle upward.
                let ordered = 0.0 <= inner && inner <= outer && outer > 0.0 && outer <= FRAC_PI_2 + 1e-3;
                ensure!(ordered, Scene, "a spot's angles need 0 <= inner <= outer <= pi/2, not {inner} and {outer}");
                (true, true)
            }
            LightShape::Pyramid { half_angles } => {
                let fits = half_angles.to_array().iter().all(|angle| (1e-5..FRAC_PI_2 - 1e-3).contains(angle));
                ensure!(fits, Scene, "a pyramid's half angles must be between 0 and pi/2, not {half_angles}");
                (true, true)
            }
            LightShape::Box { size } => {
                ensure!(self.range.is_some_and(|range| range <= 1e9), Scene, "a box light needs a range, up to 1e9");
                check_size(size).map(|()| (true, false))?
            }
            LightShape::Rectangle { size } => check_size(size).map(|()| (false, false))?,
            LightShape::Tube { length, radius } => check_size(Vec2::new(length, radius)).map(|()| (false, false))?,
        };
        ensure!(takes_cookie || self.cookie.is_none(), Scene, "a rectangle or tube light cannot have a cookie");
        ensure!(takes_profile || self.profile.is_none(), Scene, "only a point, spot or pyramid can have a profile");
        Ok(())
    }
}
