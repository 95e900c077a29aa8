//! What has changed in a scene since it was baked.

use crate::{
    scene::{
        Bake, Scene,
        baked::keys::{Key, Matcher},
    },
    settings::{Settings, SkyMode},
};

impl Bake {
    /// The ways in which a scene and its sky differ from those that were baked, a phrase for each. With none, the bake is
    /// up to date. What is not static does not count, nor does a sky that is off.
    pub fn changes(&self, scene: &Scene, settings: &Settings) -> Vec<String> {
        let mut instances = Matcher::new(self.instances.iter().map(|it| (it.key, it)));
        let (mut look, attributes) = (scene.look_keys(), scene.attribute_keys());
        let (mut unknown, mut unknown_levels, mut repainted, mut retouched) = (0, 0, 0, 0);
        for (handle, instance, key) in scene.static_instances() {
            match instances.take(key) {
                Some(baked) => {
                    repainted += usize::from(baked.look != look(instance));
                    retouched += usize::from(baked.attributes.is_some() && baked.attributes != attributes(instance));
                }
                None if scene.levels.is_coarse(handle.index()) => unknown_levels += 1,
                None => unknown += 1,
            }
        }
        let mut lights = Matcher::new(self.lights.iter().copied());
        let unknown_lights = scene.static_lights().filter(|(_, key)| lights.take(*key).is_none()).count();
        let counts = [
            (unknown, "instance", "new or moved"),
            (instances.left().filter(|it| !it.is_coarse).count().saturating_sub(unknown), "instance", "gone"),
            (unknown_levels, "coarser level", "not in it, and so not drawn"),
            (repainted, "instance", "of another material"),
            (retouched, "instance", "of other normals, UVs or vertex colours"),
            (unknown_lights, "light", "new or changed"),
            (lights.left().count().saturating_sub(unknown_lights), "light", "gone"),
        ];
        let phrase = |(count, noun, how): (usize, &str, &str)| {
            format!("{count} {noun}{} {how}", if count == 1 { " is" } else { "s are" })
        };
        let has_other_sky = settings.sky.mode != SkyMode::Off && sky_key(scene, settings) != self.sky;
        counts
            .into_iter()
            .filter(|it| it.0 > 0)
            .map(phrase)
            .chain(has_other_sky.then(|| "the sky is different".into()))
            .collect()
    }
}

pub(super) fn sky_key(scene: &Scene, settings: &Settings) -> u64 {
    let sky = &settings.sky;
    let key = Key::default().bytes(sky.mode.name().as_bytes()).numbers(&[sky.intensity * sky.ambient]);
    match (sky.mode, scene.environment()) {
        (SkyMode::Gradient, _) => key.numbers(bytemuck::cast_slice(&[sky.zenith, sky.horizon, sky.ground])).0,
        (SkyMode::Hdri, Some(it)) => {
            key.bytes(bytemuck::cast_slice(&it.texels)).numbers(&[sky.rotation]).word(sky.lift_sun).0
        }
        _ => key.0,
    }
}
