//! Decides what a bake holds of each light, and switches lights on and off for each of its stages.

use glam::Vec3;

use crate::{
    Result,
    scene::{Light, LightMode, MixedMode, Role, Scene},
    settings::{Settings, SkyMode},
};

/// The brightest lights that are offered a channel of the shadowmask. The rest keep their real-time shadows.
const MOST_MASKED: usize = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// The sky's light, and all that has bounced.
    Bounced,
    /// What comes straight from emissive surfaces, and from the lights that lightmaps hold; or that probes do.
    Direct,
    DirectOnProbes,
    /// What comes straight from the lights of one channel.
    Mask(u8),
}

pub(super) struct Roles {
    /// By slot, each light as it was and its role. That is `None` if it is real-time.
    lights: Vec<Option<(Light, Option<Role>)>>,
    has_emissive_lights: bool,
}

impl Stage {
    fn takes(self, role: Role) -> bool {
        match self {
            Self::Bounced => true,
            Self::Direct => matches!(role, Role::Withheld | Role::InLightmaps | Role::Subtracted),
            Self::DirectOnProbes => role == Role::Withheld,
            Self::Mask(channel) => role == Role::Masked(channel) || (role, channel) == (Role::Subtracted, 0),
        }
    }
}

impl Roles {
    pub fn new(scene: &Scene, mixed: MixedMode, emissive: bool) -> Self {
        let role = |light: &Light| match (light.mode, mixed) {
            (LightMode::RealTime, _) => None,
            (LightMode::Baked, _) | (_, MixedMode::Baked) => Some(Role::Withheld),
            (_, MixedMode::Subtractive) => Some(Role::InLightmaps),
            _ => Some(Role::Live),
        };
        let mut lights: Vec<_> =
            (0..scene.lights.slot_count()).map(|at| scene.lights.at(at).map(|it| (*it, role(it)))).collect();
        let mut casting: Vec<_> =
            lights.iter_mut().flatten().filter(|(it, _)| it.mode == LightMode::Mixed && it.shadow.is_some()).collect();
        // Directional lights first, as the brightest of them is the one that has cascades.
        casting.sort_by(|(a, _), (b, _)| {
            a.kind().is_some().cmp(&b.kind().is_some()).then(b.brightness().total_cmp(&a.brightness()))
        });
        match mixed {
            MixedMode::Shadowmask => share_channels(casting),
            MixedMode::Subtractive => {
                casting
                    .into_iter()
                    .take(1)
                    .filter(|it| it.0.kind().is_none())
                    .for_each(|sun| sun.1 = Some(Role::Subtracted));
            }
            _ => {}
        }
        Self { lights, has_emissive_lights: emissive && scene.materials().any(|(_, it)| it.is_light_source()) }
    }

    pub fn keyed(&self, scene: &Scene) -> Vec<(u64, Role)> {
        scene.static_lights().filter_map(|(handle, key)| Some((key, self.lights[handle.index()]?.1?))).collect()
    }

    /// Whether any light is left wholly to the bake.
    pub fn any_withheld(&self) -> bool {
        self.any_in(Stage::DirectOnProbes)
    }

    pub fn has_mask(&self) -> bool {
        self.any_in(Stage::Mask(0))
    }

    pub fn has_light(&self, stage: Stage, settings: &Settings) -> bool {
        let has_sky = stage == Stage::Bounced && settings.sky.mode != SkyMode::Off;
        has_sky || self.any_in(stage) || (self.has_emissive_lights && !matches!(stage, Stage::Mask(_)))
    }

    /// Leaves on only the lights of a stage, and returns the settings that go with it.
    pub fn light(&self, stage: Stage, scene: &mut Scene, settings: &Settings) -> Result<Settings> {
        self.edit(scene, |own, role| {
            let (is_on, own) = (role.is_some_and(|it| stage.takes(it)), Light { mode: LightMode::RealTime, ..own });
            match own.kind() {
                _ if is_on => own,
                // A procedural sky still needs its sun.
                None => Light { layers: 0, ..own },
                Some(_) => Light { intensity: 0.0, ..own },
            }
        })?;
        let mut settings = settings.clone();
        settings.sky.mode = if stage == Stage::Bounced { settings.sky.mode } else { SkyMode::Off };
        settings.lighting.emissive = self.has_emissive_lights && !matches!(stage, Stage::Mask(_));
        Ok(settings)
    }

    pub fn restore(&self, scene: &mut Scene) -> Result<()> {
        self.edit(scene, |own, _| own)
    }

    fn edit(&self, scene: &mut Scene, change: impl Fn(Light, Option<Role>) -> Light + Sync) -> Result<()> {
        scene.edit_lights(|handle, light| {
            *light = self.lights[handle.index()].map_or(*light, |(own, role)| change(own, role))
        })
    }

    fn any_in(&self, stage: Stage) -> bool {
        self.lights.iter().flatten().any(|(_, role)| role.is_some_and(|it| stage.takes(it)))
    }
}

/// Gives each light in turn the first channel in which it overlaps no other.
fn share_channels(lights: Vec<&mut (Light, Option<Role>)>) {
    let mut channels: [Vec<(Vec3, f32)>; 4] = Default::default();
    for (light, role) in lights.into_iter().take(MOST_MASKED) {
        let (center, radius) =
            if light.kind().is_some() { light.bounding_sphere() } else { (Vec3::ZERO, f32::INFINITY) };
        let is_apart = |(other, reach): &(Vec3, f32)| other.distance(center) > reach + radius;
        if let Some(channel) = channels.iter().position(|taken| taken.iter().all(is_apart)) {
            channels[channel].push((center, radius));
            *role = Some(Role::Masked(channel as u8));
        }
    }
}
