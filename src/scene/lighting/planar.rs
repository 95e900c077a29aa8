//! Flat mirrors.

use glam::{Mat3, Vec2, Vec3};

use crate::{
    Result,
    error::ensure,
    scene::{
        Handle, Light, LightShape, Scene,
        checks::{check_amount, check_within},
    },
};

/// The most planar probes in a scene. Each that is in sight draws the scene again.
const MAX_PLANAR_PROBES: usize = 8;

/// A rectangle in which surfaces reflect the scene as a flat mirror would, with all that is off the screen.
///
/// It draws nothing itself: lay it on a smooth surface.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanarProbe {
    /// Its centre.
    pub position: Vec3,
    /// The way it faces. Any length but zero.
    pub normal: Vec3,
    /// Turns the rectangle about its normal, as a light's `up` does.
    pub up: Vec3,
    /// Metres across and up.
    pub size: Vec2,
    /// Surfaces within this many metres of it take its reflection, which fades out over as many again.
    pub reach: f32,
    /// Multiplies what it shows.
    pub intensity: f32,
    /// The instance layers that it shows.
    pub culling_mask: u32,
}

impl PlanarProbe {
    /// A probe that reaches a hundredth of its shorter side.
    pub fn new(position: Vec3, normal: Vec3, size: Vec2) -> Self {
        let reach = size.min_element() * 0.01;
        Self { position, normal, up: Vec3::Y, size, reach, intensity: 1.0, culling_mask: u32::MAX }
    }

    /// Its right, up and normal, as columns.
    pub(crate) fn axes(&self) -> Mat3 {
        let facing = Light::point(self.position, Vec3::ONE, 1.0, None).into_shape(LightShape::Point, self.normal);
        Light { up: self.up, ..facing }.axes()
    }

    fn validate(&self) -> Result<()> {
        ensure!(
            self.position.is_finite() && self.up.is_finite(),
            Scene,
            "a planar probe's position or up is not finite"
        );
        let has_normal = self.normal.length_squared().is_normal();
        ensure!(has_normal, Scene, "a planar probe's normal must be finite and not zero, not {}", self.normal);
        check_within("a planar probe's size", self.size.as_ref(), 1e-4, 1e9)?;
        check_within("a planar probe's reach", &[self.reach], 1e-7, 1e9)?;
        check_amount("a planar probe's intensity", &[self.intensity])
    }
}

impl Scene {
    /// Adds a planar probe.
    pub fn add_planar_probe(&mut self, probe: PlanarProbe) -> Result<Handle<PlanarProbe>> {
        probe.validate()?;
        let has_room = self.planar_probes.len() < MAX_PLANAR_PROBES;
        ensure!(has_room, Limit, "a scene holds at most {MAX_PLANAR_PROBES} planar probes");
        self.planar_probes.insert(probe)
    }

    /// Replaces a planar probe.
    pub fn set_planar_probe(&mut self, handle: Handle<PlanarProbe>, probe: PlanarProbe) -> Result<()> {
        probe.validate()?;
        self.planar_probes.replace(handle, probe).map(drop)
    }

    /// Removes a planar probe.
    pub fn remove_planar_probe(&mut self, handle: Handle<PlanarProbe>) -> Result<PlanarProbe> {
        self.planar_probes.remove(handle)
    }
}
