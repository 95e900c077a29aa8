//! glTF animations: keyframes, and the values between them.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use glam::Quat;
use gltf::json::{
    self,
    animation::{Interpolation, Property},
    validation::Checked,
};

use super::{
    Parsed, Within,
    document::{Document, element, known},
    require,
};

#[derive(Clone, Debug)]
pub(super) struct Clip {
    pub name: String,
    /// The time of its last keyframe.
    pub duration: f32,
    pub channels: Vec<Channel>,
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    /// Its place in the hierarchy's list.
    pub node: usize,
    pub property: Property,
    interpolation: Interpolation,
    times: Arc<[f32]>,
    /// For a spline, each keyframe is a tangent in, a value and a tangent out.
    values: Vec<f32>,
    width: usize,
}

/// `places` has each of the file's nodes' place in the hierarchy's list, if it is there.
pub(super) fn read_clip(document: &Document, source: &json::Animation, places: &[Option<usize>]) -> Parsed<Clip> {
    let (mut channels, mut timelines) = (Vec::new(), HashMap::new());
    for (number, channel) in source.channels.iter().enumerate() {
        let mut read = || {
            let node = element(&document.root.nodes, channel.target.node, "node")?;
            let sampler = element(&source.samplers, channel.sampler, "sampler")?;
            let (Some(place), Checked::Valid(property)) = (places[channel.target.node.value()], channel.target.path)
            else {
                return Ok(None);
            };
            let times = match timelines.entry(sampler.input.value()) {
                Entry::Occupied(known) => Arc::clone(known.get()),
                Entry::Vacant(place) => place.insert(read_times(document, sampler)?).clone(),
            };
            let interpolation = known(&sampler.interpolation, "interpolation")?;
            document.spend_on(sampler.output)?;
            let (values, width) = match property {
                Property::Translation | Property::Scale => {
                    (document.floats(sampler.output, 3, [0.0; 3])?.into_flattened(), 3)
                }
                Property::Rotation => (document.floats(sampler.output, 4, [0.0; 4])?.into_flattened(), 4),
                Property::MorphTargetWeights => {
                    (document.floats(sampler.output, 1, [0.0])?.into_flattened(), target_count(document, node))
                }
            };
            let needed = times.len() * width * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
            require!(
                width == 0 || values.len() == needed,
                "it has {} numbers where its keyframes need {needed}",
                values.len()
            );
            require!(values.iter().all(|value| value.is_finite()), "its values are not all finite");
            Parsed::Ok((width > 0).then_some(Channel { node: place, property, interpolation, times, values, width }))
        };
        channels.extend(read().within(format_args!("channel {number}"))?);
    }
    let duration = timelines.values().filter_map(|times| times.last().copied()).fold(0.0, f32::max);
    Ok(Clip { name: source.name.clone().unwrap_or_default(), duration, channels })
}

fn read_times(document: &Document, sampler: &json::animation::Sampler) -> Parsed<Arc<[f32]>> {
    document.spend_on(sampler.input)?;
    let times = document.floats(sampler.input, 1, [0.0])?.into_flattened();
    require!(
        !times.is_empty() && times.is_sorted() && times.iter().all(|it| it.is_finite()),
        "its times are not finite and in order"
    );
    Ok(times.into())
}

/// The most morph targets of any primitive of a node's mesh.
pub(super) fn target_count(document: &Document, node: &json::Node) -> usize {
    let primitives =
        node.mesh.and_then(|mesh| document.root.meshes.get(mesh.value())).into_iter().flat_map(|mesh| &mesh.primitives);
    primitives.map(|primitive| primitive.targets.as_ref().map_or(0, Vec::len)).max().unwrap_or(0)
}

impl Channel {
    /// Before the first keyframe and after the last, their values hold.
    pub fn sample(&self, time: f32) -> Vec<f32> {
        let is_spline = self.interpolation == Interpolation::CubicSpline;
        let row = |key: usize, part: usize| {
            &self.values[if is_spline { 3 * key + part } else { key } * self.width..][..self.width]
        };
        let next = self.times.partition_point(|&key| key <= time);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return row(next.saturating_sub(1), 1).to_vec();
        }
        let (from, to, span) = (row(next - 1, 1), row(next, 1), self.times[next] - self.times[next - 1]);
        let t = (time - self.times[next - 1]) / span;
        if is_spline {
            let (leaving, arriving, s) = (row(next - 1, 2), row(next, 0), 1.0 - t);
            let hermite = |at: usize| {
                s * s * ((1.0 + 2.0 * t) * from[at] + t * span * leaving[at])
                    + t * t * ((1.0 + 2.0 * s) * to[at] - s * span * arriving[at])
            };
            (0..self.width).map(hermite).collect()
        } else if self.property == Property::Rotation {
            let [from, to] = [from, to].map(|it| super::hierarchy::unit_rotation(Quat::from_slice(it).to_array()));
            from.slerp(to, t.into()).as_quat().to_array().into()
        } else {
            from.iter().zip(to).map(|(from, to)| from * (1.0 - t) + to * t).collect()
        }
    }
}
