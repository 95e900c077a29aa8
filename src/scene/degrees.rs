//! Angles that are radians in Rust and degrees in a settings file, for `#[serde(with = "degrees")]`.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) fn serialize<T: Serialize + bytemuck::Pod, S: Serializer>(radians: &T, to: S) -> Result<S::Ok, S::Error> {
    converted(*radians, f32::to_degrees).serialize(to)
}

pub(super) fn deserialize<'a, T: Deserialize<'a> + bytemuck::Pod, D: Deserializer<'a>>(from: D) -> Result<T, D::Error> {
    T::deserialize(from).map(|degrees| converted(degrees, f32::to_radians))
}

/// `T` is one `f32` or an array of them.
fn converted<T: bytemuck::Pod>(mut angles: T, convert: fn(f32) -> f32) -> T {
    bytemuck::cast_slice_mut(std::slice::from_mut(&mut angles)).iter_mut().for_each(|angle| *angle = convert(*angle));
    angles
}

/// From degrees about X, Y and Z: roll about Z first, then pitch about X, then yaw about Y.
pub(crate) fn rotation_from_degrees(degrees: glam::Vec3) -> glam::Quat {
    let radians = degrees.map(f32::to_radians);
    glam::Quat::from_euler(glam::EulerRot::YXZ, radians.y, radians.x, radians.z)
}
