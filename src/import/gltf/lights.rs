//! The lights on a file's nodes, of KHR_lights_punctual and EXT_lights_ies, and what animations do to them.

use std::collections::HashMap;

use glam::{DAffine3, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual as punctual;

use super::{
    file::{
        document::{Document, known},
        schema,
    },
    hierarchy::rotation_of,
    target::{LightProperty, LightSource},
};
use crate::{
    import::{
        base::{Fault, Parsed, Within, source::Source},
        formats::ies,
    },
    scene::{Handle, Light, LightShape, Profile, Scene},
};

/// A light in the scene.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mounted {
    pub handle: Handle<Light>,
    pub source: LightSource,
    /// As the file has it, and the candela that an intensity of 1 there stands for.
    rest: Light,
    unit: f32,
}

/// The file's profiles that are in the scene, each with its peak in candela.
#[derive(Default)]
pub(super) struct Lights(HashMap<usize, (Handle<Profile>, f32)>);

impl Lights {
    /// Adds those of the node at `place` in the hierarchy's list.
    pub fn add(
        &mut self,
        document: &Document,
        node: &schema::Node,
        place: usize,
        world: &DAffine3,
        scene: &mut Scene,
    ) -> Parsed<Vec<Mounted>> {
        let (position, rotation, mut all) = (world.translation.as_vec3(), rotation_of(world), Vec::new());
        let mut mount = |scene: &mut Scene, light: Light, source, unit| {
            // glTF's lamps are points, but a sun is taken to have a disc.
            let rest = if light.kind().is_some() { light.with_sharp_shadow() } else { light.with_shadow() };
            all.push(Mounted { handle: scene.add_light(rest)?, source, rest, unit });
            Parsed::Ok(())
        };
        if let Some(index) = node.light() {
            let light = punctual(document.root.lights.get(index)?, position, rotation * Vec3::NEG_Z);
            light
                .and_then(|it| mount(scene, it, LightSource::Punctual(index), 1.0))
                .within(format_args!("light {index}"))?;
        }
        if let Some(&schema::ProfileUse { light: index, multiplier, color }) = node.profile() {
            let source = document.root.profiles.get(index)?;
            let mut add = || {
                let (profile, peak) = match self.0.get(&index) {
                    Some(&known) => known,
                    None => add_profile(document, source, index, scene)?,
                };
                self.0.insert(index, (profile, peak));
                let lamp =
                    Light::point(position, Vec3::from(color).clamp(Vec3::ZERO, Vec3::ONE), peak * multiplier, None);
                let lamp =
                    Light { direction: rotation * Vec3::NEG_Z, up: rotation * Vec3::Y, profile: Some(profile), ..lamp };
                mount(scene, lamp, LightSource::Profiled(place), peak)
            };
            add().within(format_args!("light profile {index}"))?;
        }
        Ok(all)
    }
}

fn add_profile(
    document: &Document,
    source: &schema::Profile,
    index: usize,
    scene: &mut Scene,
) -> Parsed<(Handle<Profile>, f32)> {
    let bytes = match (&source.uri, source.buffer_view) {
        (Some(uri), _) => document.read_uri(uri)?,
        (None, Some(view)) => document.view(view)?.0.to_vec(),
        (None, None) => return Err(Fault("it has neither a URI nor a buffer view".into())),
    };
    let profile =
        ies::parse(Source { bytes: &bytes, report: &|it| document.warn(format!("light profile {index}: {it}")) })?;
    let peak = profile.peak_candela();
    Ok((scene.add_profile(profile)?, peak))
}

fn punctual(source: &schema::Light, position: Vec3, direction: Vec3) -> Parsed<Light> {
    // The first version of the extension wrote "no range" as 0, and some exporters write it as the largest double.
    let range = source.range.filter(|&range| range != 0.0 && range <= f32::MAX.into());
    let range = range.map(|range| if range > 0.0 { range.max(1e-12) } else { range } as f32);
    let point = Light::point(position, source.color.into(), source.intensity, range);
    Ok(match known(&source.kind, "type")? {
        punctual::Type::Point => point,
        punctual::Type::Directional => Light::directional(direction, point.color, point.intensity),
        punctual::Type::Spot => {
            let cone = source.spot.as_ref().map(|spot| (spot.inner_cone_angle, spot.outer_cone_angle));
            let (inner, outer) = cone.unwrap_or((0.0, std::f32::consts::FRAC_PI_4));
            point.into_spot(direction, inner.min(outer), outer)
        }
    })
}

impl Mounted {
    /// The file's light with these values. A spline may overshoot, so they are kept within their ranges.
    pub fn animated<'a>(&self, light: Light, value: impl Fn(LightProperty) -> Option<&'a [f32]>) -> Light {
        let (rest, number) = (self.rest, |property| value(property).map(|it| it[0]));
        let shape = match rest.shape {
            LightShape::Spot { inner_angle, outer_angle } => {
                let outer_angle = number(LightProperty::OuterAngle)
                    .map_or(outer_angle, |it| it.clamp(1e-4, std::f32::consts::FRAC_PI_2));
                let inner_angle = number(LightProperty::InnerAngle).unwrap_or(inner_angle).clamp(0.0, outer_angle);
                LightShape::Spot { inner_angle, outer_angle }
            }
            shape => shape,
        };
        Light {
            shape,
            color: value(LightProperty::Color).map_or(rest.color, |it| Vec3::from_slice(it).max(Vec3::ZERO)),
            intensity: number(LightProperty::Intensity).map_or(rest.intensity, |it| it.max(0.0) * self.unit),
            range: number(LightProperty::Range)
                .filter(|_| rest.kind().is_some())
                .map_or(rest.range, |it| (it > 0.0).then_some(it)),
            ..light
        }
    }
}
