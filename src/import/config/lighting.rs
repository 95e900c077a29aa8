//! The lights, probes, probe volume and density volumes of a settings file's `[scene]` table.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use glam::{Vec2, Vec3};
use serde::Deserialize;

use super::table::table;
use crate::{
    import::{
        base::{Fault, Parsed, paths::find_file, require},
        formats::{
            images::{load_cookie, load_density_mask},
            load_ies,
        },
    },
    scene::{
        Bounds, Cookie, DensityVolume, Handle, Light, LightMode, LightShape, PlanarProbe, ProbeShape, ProbeVolume,
        Profile, ReflectionProbe, Scene, Shadow, rotation_from_degrees,
    },
};

table! {
    pub(super) LightEntry {
        shape: ShapeName,
        position: Vec3,
        direction: Option<Vec3>,
        up: Option<Vec3>,
        color: Option<Vec3>,
        temperature: Option<f32>,
        intensity: Option<f32>,
        lumens: Option<f32>,
        lux: Option<f32>,
        lux_distance: Option<f32>,
        range: Option<f32>,
        inner_angle: Option<f32>,
        outer_angle: Option<f32>,
        half_angles: Option<Vec2>,
        size: Option<Vec2>,
        length: Option<f32>,
        radius: Option<f32>,
        layers: Option<u8>,
        shadow: Option<bool>,
        shadow_strength: Option<f32>,
        source_radius: Option<f32>,
        normal_bias: Option<f32>,
        slope_bias: Option<f32>,
        softness: Option<f32>,
        mode: Option<LightMode>,
        cookie: Option<PathBuf>,
        cookie_period: Option<Vec2>,
        ies: Option<PathBuf>,
    }
    pub(super) ProbeEntry {
        position: Vec3,
        rotation: Vec3,
        size: Option<Vec3>,
        radius: Option<f32>,
        blend_distance: Option<f32>,
        every_frame: bool,
        culling_mask: Option<u32>,
        intensity: Option<f32>,
    }
    pub(super) PlanarEntry {
        position: Vec3,
        normal: Option<Vec3>,
        up: Option<Vec3>,
        size: Option<Vec2>,
        reach: Option<f32>,
        intensity: Option<f32>,
        culling_mask: Option<u32>,
    }
    pub(super) DensityEntry {
        position: Vec3,
        rotation: Vec3,
        size: Option<Vec3>,
        density: Option<f32>,
        albedo: Option<Vec3>,
        blend_distance: Option<f32>,
        mask: Option<PathBuf>,
        mask_slices: Option<u32>,
    }
    pub(super) VolumeEntry {
        min: Option<Vec3>,
        max: Option<Vec3>,
        cells: Option<[u32; 3]>,
        bounces: Option<u32>,
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum ShapeName {
    #[default]
    Point,
    Spot,
    Directional,
    Pyramid,
    Box,
    Rectangle,
    Tube,
}

/// The files that lights have named so far, each read once. Paths count from the settings file's folder.
pub(super) struct Patterns<'a> {
    folder: &'a Path,
    cookies: HashMap<(PathBuf, [u32; 2]), Handle<Cookie>>,
    profiles: HashMap<PathBuf, Handle<Profile>>,
}

impl<'a> Patterns<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Self { folder, cookies: HashMap::new(), profiles: HashMap::new() }
    }

    fn cookie(&mut self, scene: &mut Scene, path: &Path, period: Vec2) -> Parsed<Handle<Cookie>> {
        let key = (find_file(self.folder, path)?, period.to_array().map(f32::to_bits));
        let add = |scene: &mut Scene| scene.add_cookie(Cookie { period, ..load_cookie(&key.0)? });
        let handle = self.cookies.get(&key).map_or_else(|| add(scene), |&handle| Ok(handle))?;
        Ok(*self.cookies.entry(key).or_insert(handle))
    }

    fn profile(&mut self, scene: &mut Scene, path: &Path) -> Parsed<Handle<Profile>> {
        let path = find_file(self.folder, path)?;
        let handle =
            self.profiles.get(&path).map_or_else(|| scene.add_profile(load_ies(&path)?), |&handle| Ok(handle))?;
        Ok(*self.profiles.entry(path).or_insert(handle))
    }
}

impl LightEntry {
    pub fn add(&self, scene: &mut Scene, patterns: &mut Patterns) -> Parsed<Handle<Light>> {
        let shadow_keys = [self.shadow_strength, self.source_radius, self.normal_bias, self.slope_bias, self.softness];
        let (default, has_shadow_keys) = (Shadow::default(), shadow_keys.iter().any(Option::is_some));
        let shadow = Shadow {
            strength: self.shadow_strength.unwrap_or(default.strength),
            source_radius: self.source_radius.unwrap_or(default.source_radius),
            normal_bias: self.normal_bias.unwrap_or(default.normal_bias),
            slope_bias: self.slope_bias.unwrap_or(default.slope_bias),
            softness: self.softness.unwrap_or(default.softness),
        };
        let period = self.cookie_period.unwrap_or(Vec2::ONE);
        let light = Light {
            shape: self.shape()?,
            direction: self.direction.unwrap_or(Vec3::NEG_Y),
            up: self.up.unwrap_or(Vec3::Y),
            layers: self.layers.unwrap_or(u8::MAX),
            mode: self.mode.unwrap_or(LightMode::Mixed),
            shadow: self.shadow.unwrap_or(has_shadow_keys).then_some(shadow),
            cookie: self.cookie.as_ref().map(|path| patterns.cookie(scene, path, period)).transpose()?,
            profile: self.ies.as_ref().map(|path| patterns.profile(scene, path)).transpose()?,
            ..Light::point(self.position, self.color.unwrap_or(Vec3::ONE), 1.0, self.range)
        };
        let light = self.temperature.map_or(Ok(light), |kelvin| light.with_temperature(kelvin))?;
        let light = self.brightened(light, light.profile.map(|profile| scene.profile(profile)).transpose()?)?;
        Ok(scene.add_light(light)?)
    }

    fn brightened(&self, light: Light, profile: Option<&Profile>) -> Parsed<Light> {
        let is_parallel = matches!(self.shape, ShapeName::Directional | ShapeName::Box);
        let with_intensity = |intensity| Light { intensity, ..light };
        require!(self.lux_distance.is_none() || (self.lux.is_some() && !is_parallel), "`lux_distance` has no use here");
        Ok(match (self.intensity, self.lumens, self.lux, profile) {
            (None, None, None, _) => with_intensity(profile.map_or(1.0, Profile::peak_candela)),
            (Some(intensity), None, None, _) => with_intensity(intensity),
            (None, Some(lumens), None, Some(profile)) => with_intensity(profile.intensity_for(lumens)),
            (None, Some(lumens), None, None) => light.with_lumens(lumens)?,
            (None, None, Some(lux), _) if is_parallel => with_intensity(lux),
            (None, None, Some(lux), _) => light.with_lux_at(lux, self.lux_distance.unwrap_or(1.0))?,
            _ => return Err(Fault("give only one of `intensity`, `lumens` and `lux`".into())),
        })
    }

    fn shape(&self) -> Parsed<LightShape> {
        use ShapeName as Name;
        let keys: [(_, _, &[_]); 5] = [
            ("`inner_angle` and `outer_angle`", self.inner_angle.or(self.outer_angle).is_some(), &[Name::Spot]),
            ("`half_angles`", self.half_angles.is_some(), &[Name::Pyramid]),
            ("`size`", self.size.is_some(), &[Name::Box, Name::Rectangle]),
            ("`length` and `radius`", self.length.or(self.radius).is_some(), &[Name::Tube]),
            ("`cookie_period`", self.cookie_period.is_some(), &[Name::Directional]),
        ];
        for (key, given, shapes) in keys {
            require!(
                !given || shapes.contains(&self.shape),
                "a {} light has no use for {key}",
                format!("{:?}", self.shape).to_lowercase()
            );
        }
        let (size, radians) = (self.size.unwrap_or(Vec2::ONE), |degrees: Option<f32>, default: f32| {
            degrees.unwrap_or(default).to_radians()
        });
        Ok(match self.shape {
            Name::Point => LightShape::Point,
            Name::Spot => LightShape::Spot {
                inner_angle: radians(self.inner_angle, 0.0),
                outer_angle: radians(self.outer_angle, 45.0),
            },
            Name::Directional => LightShape::Directional,
            Name::Pyramid => {
                LightShape::Pyramid { half_angles: self.half_angles.unwrap_or(Vec2::splat(30.0)).map(f32::to_radians) }
            }
            Name::Box => LightShape::Box { size },
            Name::Rectangle => LightShape::Rectangle { size },
            Name::Tube => LightShape::Tube { length: self.length.unwrap_or(1.0), radius: self.radius.unwrap_or(0.02) },
        })
    }
}

impl ProbeEntry {
    pub fn probe(&self) -> Parsed<ReflectionProbe> {
        let probe = match (self.size, self.radius) {
            (Some(size), None) => ReflectionProbe::new(self.position, ProbeShape::Box(size)),
            (None, Some(radius)) => ReflectionProbe::new(self.position, ProbeShape::Sphere(radius)),
            _ => return Err(Fault("give a probe either a `size` or a `radius`".into())),
        };
        Ok(ReflectionProbe {
            rotation: rotation_from_degrees(self.rotation),
            blend_distance: self.blend_distance.unwrap_or(probe.blend_distance),
            every_frame: self.every_frame,
            culling_mask: self.culling_mask.unwrap_or(u32::MAX),
            intensity: self.intensity.unwrap_or(1.0),
            ..probe
        })
    }
}

impl PlanarEntry {
    pub fn probe(&self) -> PlanarProbe {
        let probe = PlanarProbe::new(self.position, self.normal.unwrap_or(Vec3::Y), self.size.unwrap_or(Vec2::ONE));
        PlanarProbe {
            up: self.up.unwrap_or(probe.up),
            reach: self.reach.unwrap_or(probe.reach),
            intensity: self.intensity.unwrap_or(1.0),
            culling_mask: self.culling_mask.unwrap_or(u32::MAX),
            ..probe
        }
    }
}

impl VolumeEntry {
    /// By default it fills the scene's bounds, with eight cells along the longest side.
    pub fn volume(&self, scene: &Scene) -> ProbeVolume {
        let whole = scene.bounds().unwrap_or(Bounds::new(Vec3::NEG_ONE, Vec3::ONE));
        let bounds = Bounds::new(self.min.unwrap_or(whole.min), self.max.unwrap_or(whole.max));
        let even = (bounds.size() / bounds.size().max_element() * 8.0).round().max(Vec3::splat(2.0)).as_uvec3();
        let volume = ProbeVolume::new(bounds, self.cells.unwrap_or(even.into()));
        ProbeVolume { bounces: self.bounces.unwrap_or(volume.bounces), ..volume }
    }
}

impl DensityEntry {
    pub fn add(&self, scene: &mut Scene, folder: &Path) -> Parsed<Handle<DensityVolume>> {
        require!(self.mask.is_some() || self.mask_slices.is_none(), "`mask_slices` needs a `mask`");
        let plain = DensityVolume::new(self.position, self.size.unwrap_or(Vec3::ONE), self.density.unwrap_or(0.5));
        let add_mask = |path: &PathBuf| {
            scene.add_density_mask(load_density_mask(find_file(folder, path)?, self.mask_slices.unwrap_or(1))?)
        };
        let volume = DensityVolume {
            rotation: rotation_from_degrees(self.rotation),
            albedo: self.albedo.unwrap_or(plain.albedo),
            blend_distance: self.blend_distance.unwrap_or(plain.blend_distance),
            mask: self.mask.as_ref().map(add_mask).transpose()?,
            ..plain
        };
        Ok(scene.add_density_volume(volume)?)
    }
}
