//! Checks on numbers that enter a scene.

use crate::{Result, error::ensure};

pub(super) fn check_unit(what: &str, values: &[f32]) -> Result<()> {
    check_within(what, values, 0.0, 1.0)
}

pub(super) fn check_within(what: &str, values: &[f32], least: f32, most: f32) -> Result<()> {
    for value in values {
        ensure!((least..=most).contains(value), Scene, "{what} must be from {least} to {most}, not {value}");
    }
    Ok(())
}

pub(super) fn check_amount(what: &str, values: &[f32]) -> Result<()> {
    for value in values {
        ensure!(value.is_finite() && *value >= 0.0, Scene, "{what} must be finite and not negative, not {value}");
    }
    Ok(())
}

/// For a box or sphere that is placed in the world.
pub(super) fn check_placement(what: &str, position: glam::Vec3, rotation: glam::Quat, size: glam::Vec3) -> Result<()> {
    ensure!(position.is_finite(), Scene, "{what}'s position is {position}");
    ensure!(rotation.length_squared().is_normal(), Scene, "{what}'s rotation is {rotation}");
    check_within(&format!("{what}'s size"), size.as_ref(), 1e-4, 1e9)
}
