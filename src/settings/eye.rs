use glam::{Quat, Vec3};

use crate::scene::{Camera, Projection};

/// One of a stereo view's two eyes.
///
/// With OpenXR, the view's camera is the origin of the reference space, and each `XrView` is an eye.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Eye {
    /// In the axes of the view's camera.
    pub position: Vec3,
    /// Turns its own axes into the camera's.
    pub rotation: Quat,
    /// Its lens, if that is not the camera's.
    pub projection: Option<Projection>,
}

impl Eye {
    /// An eye with a pose and a lens of its own.
    pub fn new(position: Vec3, rotation: Quat, projection: Projection) -> Self {
        Self { position, rotation, projection: Some(projection) }
    }

    /// A left and a right eye, this many metres apart, either side of the camera and looking the same way.
    pub fn parallel(distance: f32) -> [Self; 2] {
        [-0.5, 0.5].map(|side| Self { position: Vec3::X * side * distance, rotation: Quat::IDENTITY, projection: None })
    }

    /// The camera that sees what this eye of `camera` does.
    pub fn of(&self, camera: &Camera) -> Camera {
        Camera {
            name: camera.name.clone(),
            position: camera.position + camera.rotation.normalize() * self.position,
            rotation: camera.rotation * self.rotation,
            projection: self.projection.unwrap_or(camera.projection),
        }
    }
}
