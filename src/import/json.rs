//! Typed reads of the JSON that extensions hold.

use serde::de::DeserializeOwned;
use serde_json::Value;

use super::{Fault, Parsed, Within};

/// A part of a glTF element that may be absent.
#[derive(Clone, Copy)]
pub(super) struct Json<'a>(pub &'a Value);

impl<'a> Json<'a> {
    pub fn at(self, key: &str) -> Self {
        Self(&self.0[key])
    }

    pub fn extension(self, name: &str) -> Self {
        self.at("extensions").at(name)
    }

    pub fn exists(self) -> bool {
        !self.0.is_null()
    }

    pub fn get<T: DeserializeOwned>(self, key: &str) -> Parsed<Option<T>> {
        serde::Deserialize::deserialize(&self.0[key]).within(key)
    }

    pub fn need<T: DeserializeOwned>(self, key: &str) -> Parsed<T> {
        self.get(key)?.ok_or_else(|| Fault(format!("it has no {key}")))
    }

    pub fn or<T: DeserializeOwned>(self, key: &str, default: T) -> Parsed<T> {
        Ok(self.get(key)?.unwrap_or(default))
    }

    /// A number from 0 to 1. Exporters round a little past the ends, so it is clamped.
    pub fn unit(self, key: &str, default: f32) -> Parsed<f32> {
        Ok(self.or(key, default)?.clamp(0.0, 1.0))
    }

    /// A number from `least` up, likewise.
    pub fn at_least(self, key: &str, default: f32, least: f32) -> Parsed<f32> {
        Ok(self.or(key, default)?.max(least))
    }

    /// A colour, likewise.
    pub fn color(self, key: &str, default: f32) -> Parsed<glam::Vec3> {
        Ok(self.or(key, glam::Vec3::splat(default))?.map(|channel| channel.clamp(0.0, 1.0)))
    }
}
