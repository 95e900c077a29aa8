//! Materials that KHR_animation_pointer changes. Each frame's values are written into the material's JSON, which is read
//! again, so that every property has the meaning that it has at rest.

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use super::{
    file::{document::Document, list::List},
    materials::{self, Added, with_textures_of},
    target::{Target, keys_of, material_width},
};
use crate::{
    import::base::{Parsed, Within},
    scene::{Handle, Material, Scene},
};

/// Two values that every property tells apart. With the second, a layer is there.
const PROBES: [f32; 2] = [0.0, 1.7];

#[derive(Clone, Debug)]
pub(super) struct Animated {
    pub handle: Handle<Material>,
    index: usize,
    source: Value,
    /// Each is a `Target::Material`.
    targets: Vec<Target>,
    /// With every map that it may come to need.
    loaded: Material,
    /// At each of `PROBES`. Only the fields in which they differ are set, which leaves a user's edits to the rest.
    probes: [Material; 2],
}

/// Adds every material, and returns them and those that are animated.
pub(super) fn add_materials(document: &Document, scene: &mut Scene) -> Parsed<(List<Added>, Vec<Animated>)> {
    let (root, mut pointed) = (&document.root, BTreeMap::<usize, Vec<Target>>::new());
    let channels = root.animations.good().flat_map(|(_, animation)| &animation.channels);
    for keys in
        channels.filter_map(|channel| keys_of(&channel.target)).filter(|it| it.len() > 2 && it[0] == "materials")
    {
        if let Ok(index) = keys[1].parse() {
            pointed.entry(index).or_default().push(Target::Material(index, keys[2..].into()));
        }
    }
    let probe = |index: usize, value: f32| {
        Some(patched(root.materials.get(index).ok()?, &pointed[&index], |_| Some(vec![value; 4])))
    };
    // A layer that is off at rest would have its maps left out.
    let lively: HashMap<_, _> = pointed.keys().filter_map(|&index| Some((index, probe(index, 1.0)?))).collect();
    let (added, mut animated) = (materials::add_materials(document, &lively, scene)?, Vec::new());
    for (&index, targets) in pointed.iter().filter(|(index, _)| added.get(**index).is_ok()) {
        let (handle, source) = (added.get(index)?.handle, root.materials.get(index)?.clone());
        let loaded = scene.material(handle)?.clone();
        let mut read = || {
            let [low, high] = PROBES.map(|value| with_textures_of(&loaded, &probe(index, value).unwrap_or_default()));
            scene.set_material(handle, with_textures_of(&loaded, &source)?)?;
            Parsed::Ok([low?, high?])
        };
        let probes = read().within(format_args!("material {index}"))?;
        animated.push(Animated { handle, index, source, targets: targets.clone(), loaded, probes });
    }
    Ok((added, animated))
}

/// A pointer into an object that is not there is not valid, and is passed over.
fn patched(source: &Value, targets: &[Target], value: impl Fn(&Target) -> Option<Vec<f32>>) -> Value {
    let mut source = source.clone();
    for (target, numbers) in targets.iter().filter_map(|target| Some((target, value(target)?))) {
        let Target::Material(_, keys) = target else { continue };
        let Some((last, path)) = keys.split_last() else { continue };
        // Exporters leave this object out when all in it has its default.
        if let Some(whole) = source.as_object_mut().filter(|_| keys[0] == "pbrMetallicRoughness") {
            whole.entry(&keys[0]).or_insert(json!({}));
        }
        let holder =
            path.iter().try_fold(&mut source, |holder, key| holder.get_mut(key)).and_then(Value::as_object_mut);
        let is_number = |it: &&mut serde_json::Map<_, _>| {
            it.get(last).is_none_or(|old: &Value| old.is_f64() || old.is_i64() || old.is_array())
        };
        if let Some(holder) = holder.filter(is_number).filter(|_| !["index", "texCoord"].contains(&last.as_str())) {
            let width = material_width(keys);
            holder.insert(last.clone(), if width == 1 { json!(numbers[0]) } else { json!(numbers[..width]) });
        }
    }
    source
}

impl Animated {
    pub fn changes_emission(&self) -> bool {
        let [low, high] = &self.probes;
        (low.emissive, low.maps.emissive) != (high.emissive, high.maps.emissive)
    }

    pub fn apply<'a>(&self, scene: &mut Scene, value: impl Fn(&Target) -> Option<&'a [f32]>) -> Parsed<()> {
        let Ok(old) = scene.material(self.handle) else { return Ok(()) };
        let source = patched(&self.source, &self.targets, |target| value(target).map(<[f32]>::to_vec));
        let now = with_textures_of(&self.loaded, &source).within(format_args!("material {}", self.index))?;
        let ([low, high], mut material) = (&self.probes, old.clone());
        macro_rules! take {
            ($($field:ident)+) => {$(
                if low.$field != high.$field {
                    material.$field = now.$field;
                }
            )+};
        }
        take!(base_color metallic roughness emissive normal_scale occlusion_strength alpha double_sided ior);
        take!(specular_strength specular_color anisotropy iridescence clear_coat sheen translucency transmission body maps);
        if material == *old {
            Ok(())
        } else {
            scene.set_material(self.handle, material).within(format_args!("material {}", self.index))
        }
    }
}
