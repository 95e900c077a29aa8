//! Volumes: overrides that apply by where the camera is.

use glam::{Quat, Vec3};
use serde::{Deserialize, Serialize};
use toml::Value;

use super::{FogMode, Overrides, Settings, View, keys::as_table, within};
use crate::{Error, Result, error::ensure, scene::rotation_from_degrees};

/// The groups and keys that a volume can set.
const BLENDABLE: &[&str] = &[
    "fog",
    "sky",
    "shadows",
    "ambient_occlusion",
    "exposure",
    "bloom",
    "lens_flare",
    "vignette",
    "depth_of_field",
    "motion_blur",
    "grading",
    "tone_mapping",
    "anti_aliasing",
    "dithering",
];

group! {
    /// Settings for the cameras in a box or sphere or, with neither, for all. They apply between the defaults and a
    /// camera's own overrides.
    ///
    /// Real numbers and colours are blended by the volume's influence. Words, switches and counts take its value as soon
    /// as it has any, and fog that was off fades in from a density of 0.
    Volume {
        /// The centre.
        position: Vec3 = Vec3::ZERO,
        /// Degrees about X, Y and Z: roll is applied first, then pitch, then yaw.
        rotation: Vec3 = Vec3::ZERO,
        /// Makes it a box.
        size: Option<Vec3> = None,
        /// Makes it a sphere.
        radius: Option<f32> = None,
        /// The metres outside it over which its influence falls evenly to 0.
        blend_distance: f32 = 0.0,
        /// Its influence inside, from 0 to 1.
        weight: f32 = 1.0,
        /// Higher priorities are applied later, and so win. Ties keep their order.
        priority: i32 = 0,
        /// It applies to the views whose `volume_mask` shares a bit with this.
        layers: u32 = 1,
        /// Fog, sky, shadow, ambient occlusion and post-processing keys.
        settings: Overrides = Overrides::new(),
    }
}

impl Volume {
    pub(crate) fn is_global(&self) -> bool {
        self.size.is_none() && self.radius.is_none()
    }

    pub(crate) fn everywhere(&self) -> Self {
        Self { size: None, radius: None, ..self.clone() }
    }

    /// From 0 to 1, for a camera at `eye`.
    fn influence(&self, eye: Vec3) -> f32 {
        let local = Quat::inverse(rotation_from_degrees(self.rotation)) * (eye - self.position);
        let outside = match (self.size, self.radius) {
            (Some(size), _) => (local.abs() - size * 0.5).max(Vec3::ZERO).length(),
            (None, Some(radius)) => local.length() - radius,
            (None, None) => 0.0,
        };
        self.weight * if outside <= 0.0 { 1.0 } else { (1.0 - outside / self.blend_distance).max(0.0) }
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!(self.size.is_none() || self.radius.is_none(), Settings, "give it a size or a radius, not both");
        ensure!(
            self.position.is_finite() && self.rotation.is_finite(),
            Settings,
            "its position or rotation is not finite"
        );
        let lengths = self.size.unwrap_or_default().extend(self.radius.unwrap_or_default());
        lengths.to_array().into_iter().try_for_each(|length| within("its size", length, 0.0, 1e9))?;
        within("blend_distance", self.blend_distance, 0.0, 1e9)?;
        within("weight", self.weight, 0.0, 1.0)?;
        self.settings.check_keys()?;
        if let Some(key) = self.settings.groups().find(|group| !BLENDABLE.contains(group)) {
            return Err(Error::Settings(format!("a volume cannot set `{key}`, only {}", BLENDABLE.join(", "))));
        }
        self.settings.check_settable_by("volume").and_then(|()| Settings::default().apply(&self.settings))
    }
}

impl Settings {
    /// These settings with the volumes round a view's camera blended in, and so no longer listed.
    pub(super) fn at(&self, view: &View) -> Result<Self> {
        let mut settings = self.clone();
        let mut volumes = std::mem::take(&mut settings.volumes);
        volumes.retain(|volume| volume.layers & view.volume_mask != 0);
        volumes.sort_by_key(|volume| volume.priority);
        for volume in volumes {
            let influence = volume.influence(view.position());
            if influence > 0.0 {
                let inside = volume.settings.applied_to(&settings)?;
                if settings.fog.mode == FogMode::Off && inside.fog.mode != FogMode::Off {
                    settings.fog.density = 0.0;
                }
                let mut blended = Value::Table(as_table(&inside)?);
                blend(&Value::Table(as_table(&settings)?), &mut blended, influence.into());
                settings =
                    blended.try_into().map_err(|error: toml::de::Error| Error::Settings(error.message().into()))?;
            }
        }
        Ok(settings)
    }
}

/// Moves the real numbers of `inside` back toward those of `outside`.
fn blend(outside: &Value, inside: &mut Value, influence: f64) {
    match (outside, inside) {
        (Value::Float(from), Value::Float(to)) => *to -= (*to - from) * (1.0 - influence),
        (Value::Array(from), Value::Array(to)) => from.iter().zip(to).for_each(|(from, to)| blend(from, to, influence)),
        (Value::Table(from), Value::Table(to)) => {
            for (key, to) in to {
                from.get(key).into_iter().for_each(|from| blend(from, to, influence));
            }
        }
        _ => {}
    }
}
