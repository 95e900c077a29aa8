//! A good first picture of any scene: a camera that frames it, lights if it has none, and settings that suit its size.
//!
//! ```
//! use lightloop::{scene::Scene, settings::{Preset, Settings}, staging};
//!
//! let (mut scene, mut settings) = (Scene::gallery()?, Settings::preset(Preset::Default));
//! let camera = staging::first_picture(&mut scene, 16.0 / 9.0, &mut settings)?;
//! # Ok::<(), lightloop::Error>(())
//! ```
//!
//! [`Staging`] offers the steps one by one, for a host that has a camera of its own.

mod emission;

use glam::{Vec3, vec3};

pub use self::emission::{has_emission, is_lit_by_emission};
use crate::{
    Result,
    error::ensure,
    scene::{Bounds, Camera, Light, LightShape, Projection, Scene},
    settings::{ExposureMode, Settings, SkyMode},
};

/// The vertical field of view of a camera that frames a scene, in degrees.
pub const FRAMING_FOV: f32 = 40.0;

/// A default camera takes in the ground too, unless that is this many times as wide as what stands on it.
const MOST_GROUND_IN_FRAME: f32 = 10.0;

/// A scene counts as no larger than this many times the height of the picture at its subject.
const PICTURES_IN_A_SCENE: f32 = 16.0;

/// Does for a picture of this width over its height what `lightloop render` does: adds lights to a scene that has nothing
/// to light it, fits a preset's `settings` to the scene, and returns its first camera or one that frames it.
pub fn first_picture(scene: &mut Scene, aspect: f32, settings: &mut Settings) -> Result<Camera> {
    ensure!(aspect.is_normal() && aspect > 0.0, Settings, "an aspect must be above 0, not {aspect}");
    let mut staging = Staging::new(scene, scene.bounds().unwrap_or(Bounds::new(Vec3::splat(-0.5), Vec3::splat(0.5))));
    let framing = || Camera::framing(&staging.frame(), FRAMING_FOV.to_radians(), aspect);
    let camera = scene.cameras.first().cloned().unwrap_or_else(framing);
    staging.measure(scene, &camera, aspect);
    let is_lit = scene.light_count() + scene.particle_light_count() > 0 || scene.environment().is_some();
    if !(is_lit || (settings.has_emissive_light() && is_lit_by_emission(scene))) {
        staging.add_lights(scene, &camera)?;
    }
    staging.suit(scene, &camera, settings);
    Ok(camera)
}

/// What is known of a scene's size and light.
#[derive(Clone, Debug)]
pub struct Staging {
    /// The scene without its ground.
    pub subject: Bounds,
    whole: Bounds,
    /// How far ahead of the camera the things in its picture are.
    subject_distance: Option<f32>,
    /// Roughly the lux that the scene's own lights bring to the whole of it.
    own_illuminance: f32,
    has_studio_lights: bool,
    has_daylight: bool,
}

impl Staging {
    /// `whole` is the scene's bounds, all through any animation.
    pub fn new(scene: &Scene, whole: Bounds) -> Self {
        let subject = scene.subject_bounds().filter(|subject| Some(*subject) != scene.bounds()).unwrap_or(whole);
        Self {
            subject,
            whole,
            subject_distance: None,
            own_illuminance: 0.0,
            has_studio_lights: false,
            has_daylight: false,
        }
    }

    /// What a camera should take in, as with [`Camera::framing`].
    pub fn frame(&self) -> Bounds {
        let is_mostly_ground = self.whole.size().length() > MOST_GROUND_IN_FRAME * self.subject.size().length();
        if is_mostly_ground { self.subject } else { self.whole }
    }

    /// Notes what the camera sees and how bright the scene's own lights are. Call it before adding any.
    pub fn measure(&mut self, scene: &Scene, camera: &Camera, aspect: f32) {
        self.subject_distance = scene.subject_distance(camera, aspect);
        self.own_illuminance = scene.lights().map(|(_, light)| illuminance(light, &self.subject)).sum();
    }

    /// Adds a high sun that outshines the scene's own lights, for which [`Self::suit`] turns the sky on.
    pub fn add_daylight(&mut self, scene: &mut Scene) -> Result<()> {
        let sun = Light::directional(vec3(-0.25, -1.0, 0.22), Vec3::ONE, (3.0 * self.own_illuminance).clamp(10.0, 1e9))
            .with_temperature(5500.0)?;
        self.has_daylight = true;
        scene.add_light(sun.with_shadow()).map(drop)
    }

    /// For a camera inside the scene, daylight. For one outside, a key, a fill and a rim light placed round it.
    pub fn add_lights(&mut self, scene: &mut Scene, camera: &Camera) -> Result<()> {
        if camera.position.cmpgt(self.subject.min).all() && camera.position.cmplt(self.subject.max).all() {
            return self.add_daylight(scene);
        }
        let rig = [
            (vec3(0.55, -0.65, -0.6), vec3(1.0, 0.96, 0.9), 2.4),
            (vec3(-0.8, -0.1, -0.5), vec3(0.85, 0.92, 1.0), 0.6),
            (vec3(-0.3, -0.5, 0.8), Vec3::ONE, 0.9),
        ];
        for (direction, color, lux) in rig {
            let light = Light::directional(camera.rotation * direction, color, lux);
            scene.add_light(if lux == rig[0].2 { light.with_shadow() } else { light })?;
        }
        self.has_studio_lights = true;
        Ok(())
    }

    /// Fits a preset's sky, exposure and distances to the scene. Apply a user's own settings afterwards.
    pub fn suit(&self, scene: &Scene, camera: &Camera, settings: &mut Settings) {
        if self.has_studio_lights {
            // The studio is calibrated, so dark models stay dark and white ones white.
            settings.exposure.mode = ExposureMode::Manual;
        }
        if self.has_daylight {
            settings.sky.mode = SkyMode::Procedural;
        }
        if scene.environment().is_some() {
            settings.sky.mode = SkyMode::Hdri;
        }
        // The gradient gives about 0.08 lux. At a few percent of the lights, it keeps their shadows from being black.
        let gain = if self.has_studio_lights { 14.0 } else { (self.own_illuminance * 0.4).clamp(1.0, 1e9) };
        for color in [&mut settings.sky.zenith, &mut settings.sky.horizon, &mut settings.sky.ground] {
            *color *= gain;
        }
        // Distances that suit a building would swamp a ring, and vanish on a town.
        let framed = self.subject_distance.map_or(f32::MAX, |distance| picture_height(camera, distance));
        let size = self.subject.size().length().min(framed * PICTURES_IN_A_SCENE);
        let scale = (size / size.clamp(15.0, 150.0)).clamp(1e-6, 1e6);
        settings.ambient_occlusion.radius *= scale;
        settings.reflections.thickness *= scale;
        settings.shadows.contact_length *= scale;
        let beyond_subject = self.subject_distance.map_or(0.0, |distance| distance + framed);
        settings.fog.distance = (settings.fog.distance * scale).max(beyond_subject).min(1e9);
        let focus = self.subject_distance.unwrap_or(camera.position.distance(self.subject.center()));
        settings.depth_of_field.focus_distance = focus.clamp(1e-6, 1e9);
    }
}

fn picture_height(camera: &Camera, distance: f32) -> f32 {
    match camera.projection {
        Projection::Perspective { yfov, .. } => 2.0 * distance * (yfov * 0.5).tan(),
        Projection::Orthographic { half_height, .. } => 2.0 * half_height,
        _ => f32::MAX,
    }
}

/// What a light brings to the middle of a scene, or 0 if it lights only a part.
fn illuminance(light: &Light, bounds: &Bounds) -> f32 {
    let distance = light.position.distance(bounds.center()).max(bounds.size().length() * 0.5).max(1e-6);
    let falloff = match light.shape {
        LightShape::Directional => 1.0,
        LightShape::Point | LightShape::Spot { .. } if light.range.is_none_or(|it| it > distance) => distance.powi(-2),
        _ => return 0.0,
    };
    light.color.max_element() * light.intensity * falloff
}
