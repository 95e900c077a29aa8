use glam::{Mat3, Quat, Vec2, Vec3, vec2};

use crate::{Error, Result, error::ensure, scene::Bounds};

/// A point of view. It looks down its own -Z with +Y up, and takes its aspect from the target.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Lets the command line and settings files refer to the camera.
    pub name: String,
    /// Where it is.
    pub position: Vec3,
    /// Turns its own axes into the world's.
    pub rotation: Quat,
    /// Its lens.
    pub projection: Projection,
}

/// A lens. Distances are metres.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Projection {
    /// Far things look smaller.
    Perspective {
        /// The vertical field of view, in radians.
        yfov: f32,
        /// The near plane.
        near: f32,
        /// The far plane, if there is one.
        far: Option<f32>,
    },
    /// Rays are parallel.
    Orthographic {
        /// Half the height in view.
        half_height: f32,
        /// The near plane.
        near: f32,
        /// The far plane.
        far: f32,
    },
    /// A perspective lens whose four sides are each given, as OpenXR gives them. It fills the target at any aspect.
    OffAxis {
        /// The angles of the left, right, lower and upper sides from straight ahead, in radians. Left and down are negative.
        sides: [f32; 4],
        /// The near plane.
        near: f32,
        /// The far plane, if there is one.
        far: Option<f32>,
    },
}

impl Projection {
    /// The same planes with [`Self::OffAxis`] sides.
    pub fn with_sides(self, sides: [f32; 4]) -> Result<Self> {
        match self {
            Self::Perspective { near, far, .. } | Self::OffAxis { near, far, .. } => {
                Ok(Self::OffAxis { sides, near, far })
            }
            Self::Orthographic { .. } => Err(Error::Scene("an orthographic camera has no field of view".into())),
        }
    }

    /// At a depth, the view's half extents are `slope * depth + offset`, about a middle at `shift * depth`.
    pub(crate) fn slope_offset_shift(self, aspect: f32) -> [Vec2; 3] {
        let shape = vec2(aspect, 1.0);
        match self {
            Self::Perspective { yfov, .. } => [shape * (yfov * 0.5).tan(), Vec2::ZERO, Vec2::ZERO],
            Self::Orthographic { half_height, .. } => [Vec2::ZERO, shape * half_height, Vec2::ZERO],
            Self::OffAxis { sides, .. } => {
                let [left, right, down, up] = sides.map(f32::tan);
                [vec2(right - left, up - down) * 0.5, Vec2::ZERO, vec2(right + left, up + down) * 0.5]
            }
        }
    }

    /// The second is infinite if there is no far plane.
    pub(crate) fn planes(self) -> [f32; 2] {
        match self {
            Self::Perspective { near, far, .. } | Self::OffAxis { near, far, .. } => {
                [near, far.unwrap_or(f32::INFINITY)]
            }
            Self::Orthographic { near, far, .. } => [near, far],
        }
    }
}

impl Camera {
    /// A perspective camera with no far plane. `yfov` is in radians.
    pub fn look_at(eye: Vec3, target: Vec3, yfov: f32) -> Self {
        let near = (eye.distance(target) * 0.005).clamp(1e-6, 0.1);
        let projection = Projection::Perspective { yfov, near, far: None };
        Self { name: String::new(), position: eye, rotation: facing(target - eye), projection }
    }

    /// A camera that sees all of `bounds` from the front, a little above and to the right.
    pub fn framing(bounds: &Bounds, yfov: f32, aspect: f32) -> Self {
        const MARGIN: f32 = 1.1;
        let back = Vec3::new(0.45, 0.35, 1.0).normalize();
        let view_from_world = facing(-back).inverse();
        let slope = (yfov * 0.5).tan() / MARGIN;
        let half = if bounds.size() == Vec3::ZERO { Vec3::splat(0.5) } else { bounds.size() * 0.5 };
        let distance_to_fit = |corner: u32| {
            let signs = Vec3::from_array([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
            let point = view_from_world * (half * signs);
            point.z + (point.x.abs() / aspect).max(point.y.abs()) / slope
        };
        let distance = (0..8).map(distance_to_fit).fold(half.length() * 1.05, f32::max);
        Self::look_at(bounds.center() + back * distance, bounds.center(), yfov)
    }

    /// Changes a perspective camera's vertical field of view, in radians.
    pub fn set_yfov(&mut self, yfov: f32) -> Result<()> {
        let (Projection::Perspective { near, far, .. } | Projection::OffAxis { near, far, .. }) = self.projection
        else {
            return Err(Error::Scene("an orthographic camera has no field of view".into()));
        };
        let changed = Self { projection: Projection::Perspective { yfov, near, far }, ..self.clone() };
        changed.validate().map(|()| *self = changed)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(self.position.is_finite(), Scene, "a camera's position is {}", self.position);
        ensure!(self.rotation.length_squared().is_normal(), Scene, "a camera's rotation is {}", self.rotation);
        let (near, far) = match self.projection {
            Projection::Perspective { yfov, near, far } => {
                let degrees = yfov.to_degrees();
                let valid = (1e-3..180.0).contains(&degrees);
                ensure!(valid, Scene, "a field of view must be between 0.001 and 180 degrees, not {degrees}");
                ensure!(near.is_normal() && near > 0.0, Scene, "a near plane must be above 0, not {near}");
                (near, far.unwrap_or(f32::MAX))
            }
            Projection::OffAxis { sides, near, far } => {
                let degrees @ [left, right, down, up] = sides.map(f32::to_degrees);
                let valid = degrees.iter().all(|it| it.abs() < 90.0) && (right - left).min(up - down) >= 1e-3;
                ensure!(
                    valid,
                    Scene,
                    "a lens's sides must be within 90 degrees of ahead, with left before right and down before up, \
                     not {degrees:?}"
                );
                ensure!(near.is_normal() && near > 0.0, Scene, "a near plane must be above 0, not {near}");
                (near, far.unwrap_or(f32::MAX))
            }
            Projection::Orthographic { half_height, near, far } => {
                let valid = half_height.is_normal() && half_height > 0.0;
                ensure!(valid, Scene, "an orthographic camera's half height must be above 0, not {half_height}");
                ensure!(near >= 0.0, Scene, "a near plane cannot be at {near}");
                (near, far)
            }
        };
        ensure!(
            far.is_finite() && far > near,
            Scene,
            "a far plane must lie beyond the near one ({near}), not at {far}"
        );
        Ok(())
    }
}

/// The rotation that points -Z along `direction` and keeps +Y as upright as it can.
pub(crate) fn facing(direction: Vec3) -> Quat {
    let back = (-direction).normalize_or(Vec3::Z);
    let right = Vec3::Y.cross(back).normalize_or(Vec3::X);
    Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back))
}
