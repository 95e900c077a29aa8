//! glTF animations: keyframes, and the values between them.

use std::{
    collections::{HashMap, hash_map::Entry},
    sync::Arc,
};

use glam::Quat;
use gltf::json::animation::{Interpolation, Sampler};

use super::{
    file::{
        document::{Document, known},
        schema,
    },
    hierarchy::{Node, unit_rotation},
    target::{LightProperty, NodeProperty, Target, material_width, resolve},
};
use crate::import::base::{Fault, Parsed, Within, require};

#[derive(Clone, Debug, Default)]
pub(super) struct Clip {
    pub name: String,
    /// The time of its last keyframe.
    pub duration: f32,
    pub channels: Vec<Channel>,
    /// What it moves, or would if it had no fault.
    pub targets: Vec<Target>,
    /// Why it cannot be played.
    pub fault: Option<Fault>,
}

#[derive(Clone, Debug)]
pub(super) struct Channel {
    pub target: Target,
    interpolation: Interpolation,
    times: Arc<[f32]>,
    /// For a spline, each keyframe is a tangent in, a value and a tangent out.
    values: Vec<f32>,
    width: usize,
}

/// Every animation. `places` has each of the file's nodes' place in the hierarchy's list, if it is there.
pub(super) fn read_clips(document: &Document, nodes: &[Node], places: &[Option<usize>]) -> Vec<Clip> {
    let all = &document.root.animations;
    let read = |(number, name): (usize, &str)| {
        let mut clip = Clip { name: name.into(), ..Clip::default() };
        let read = |source| clip.read(document, source, nodes, places).within(format_args!("animation {number}"));
        clip.fault = all.get(number).and_then(read).err();
        clip
    };
    all.names(|it| &it.name).enumerate().map(read).collect()
}

impl Clip {
    fn read(
        &mut self,
        document: &Document,
        source: &schema::Animation,
        nodes: &[Node],
        places: &[Option<usize>],
    ) -> Parsed<()> {
        let targets: Vec<_> = source.channels.iter().map(|it| resolve(document, &it.target, places)).collect();
        self.targets = targets.iter().flatten().flatten().cloned().collect();
        let (mut channels, mut timelines) = (Vec::new(), HashMap::new());
        for (number, (channel, target)) in source.channels.iter().zip(targets).enumerate() {
            let read = |timelines: &mut HashMap<usize, Arc<[f32]>>| {
                let Some(target) = target? else { return Ok(None) };
                let (each, width) = widths(document, &target, nodes)?;
                if width == 0 {
                    return Ok(None);
                }
                let sampler = source.samplers.get(channel.sampler);
                let sampler = sampler.ok_or_else(|| Fault(format!("there is no sampler {}", channel.sampler)))?;
                let times = match timelines.entry(sampler.input.value()) {
                    Entry::Occupied(known) => Arc::clone(known.get()),
                    Entry::Vacant(place) => place.insert(read_times(document, sampler)?).clone(),
                };
                let interpolation = known(&sampler.interpolation, "interpolation")?;
                let values = read_values(document, sampler.output.value(), each)?;
                let needed = times.len() * width * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
                require!(values.len() == needed, "it has {} numbers where its keyframes need {needed}", values.len());
                Parsed::Ok(Some(Channel { target, interpolation, times, values, width }))
            };
            channels.extend(read(&mut timelines).within(format_args!("channel {number}"))?);
        }
        self.duration = timelines.values().filter_map(|times| times.last().copied()).fold(0.0, f32::max);
        self.channels = channels;
        Ok(())
    }
}

/// How many numbers each element of a channel's output has, and each of its values.
fn widths(document: &Document, target: &Target, nodes: &[Node]) -> Parsed<(usize, usize)> {
    let each = match target {
        Target::Node(place, NodeProperty::Weights) => {
            return Ok((1, target_count(document, document.root.nodes.get(nodes[*place].index)?)));
        }
        Target::Node(_, NodeProperty::Translation | NodeProperty::Scale) | Target::Light(_, LightProperty::Color) => 3,
        Target::Node(_, NodeProperty::Rotation) => 4,
        Target::Material(_, keys) => material_width(keys),
        _ => 1,
    };
    Ok((each, each))
}

fn read_values(document: &Document, accessor: usize, width: usize) -> Parsed<Vec<f32>> {
    document.spend_on(accessor)?;
    let values = match width {
        1 => document.floats(accessor, 1, [0.0])?.into_flattened(),
        2 => document.floats(accessor, 2, [0.0; 2])?.into_flattened(),
        3 => document.floats(accessor, 3, [0.0; 3])?.into_flattened(),
        _ => document.floats(accessor, 4, [0.0; 4])?.into_flattened(),
    };
    require!(values.iter().all(|value| value.is_finite()), "its values are not all finite");
    Ok(values)
}

fn read_times(document: &Document, sampler: &Sampler) -> Parsed<Arc<[f32]>> {
    document.spend_on(sampler.input.value())?;
    let times = document.floats(sampler.input.value(), 1, [0.0])?.into_flattened();
    require!(
        !times.is_empty() && times.is_sorted() && times.iter().all(|it| it.is_finite()),
        "its times are not finite and in order"
    );
    Ok(times.into())
}

/// The most morph targets of any primitive of a node's mesh.
pub(super) fn target_count(document: &Document, node: &schema::Node) -> usize {
    let primitives =
        node.mesh.and_then(|mesh| document.root.meshes.get(mesh).ok()).into_iter().flat_map(|mesh| &mesh.primitives);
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
        } else if matches!(self.target, Target::Node(_, NodeProperty::Rotation)) {
            let [from, to] = [from, to].map(|it| unit_rotation(Quat::from_slice(it).to_array()));
            from.slerp(to, t.into()).as_quat().to_array().into()
        } else {
            from.iter().zip(to).map(|(from, to)| from * (1.0 - t) + to * t).collect()
        }
    }
}
