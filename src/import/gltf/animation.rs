//! Plays a file's animations on the scene that was made from it.

use std::{
    collections::{HashMap, HashSet},
    path::PathBuf,
};

use glam::{DAffine3, Quat, Vec3};

use super::{
    animated_materials::Animated,
    cameras,
    clip::Clip,
    hierarchy::{Local, Node, find_named, inherited, rotation_of, unit_rotation, world_transforms},
    lights::Mounted,
    target::{NodeProperty, Target},
};
use crate::{
    Error, Result,
    import::base::{Fault, Parsed, Within},
    scene::{Handle, Instance, Light, LightMode, Mesh, Pose, Projection, Scene},
};

/// A file's animations, and the hierarchy that they move.
///
/// At first it plays the file's first animation, and every later one that moves nothing already moved.
#[derive(Clone, Debug, Default)]
pub struct Animator {
    pub(super) path: PathBuf,
    pub(super) nodes: Vec<Node>,
    /// What hangs on the nodes that can move.
    pub(super) attachments: Vec<Attachment>,
    /// For each skin, its joints' places in `nodes` and their inverse bind matrices.
    pub(super) skins: Vec<Vec<(usize, DAffine3)>>,
    pub(super) materials: Vec<Animated>,
    /// The cameras whose lenses move: each one's place in the scene, its index in the file, and its lens at rest.
    pub(super) lenses: Vec<(usize, usize, Projection)>,
    pub(super) clips: Vec<Clip>,
    pub(super) playing: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Attachment {
    /// Its place in `nodes`.
    pub node: usize,
    /// Each with its place under the node.
    pub instances: Vec<(Handle<Instance>, DAffine3)>,
    /// Each with whether more than its place is animated.
    pub lights: Vec<(Mounted, bool)>,
    /// Whether an animation may show or hide it.
    pub may_hide: bool,
    /// Its place among the scene's cameras.
    pub camera: Option<usize>,
    /// The meshes that are this node's alone to pose.
    pub posed: Vec<Handle<Mesh>>,
    pub skin: Option<usize>,
    pub morph_weights: Vec<f32>,
}

impl Animator {
    /// The name and length in seconds of each animation. One that is not valid has no length.
    pub fn animations(&self) -> impl Iterator<Item = (&str, f32)> {
        self.clips.iter().map(|clip| (clip.name.as_str(), clip.duration))
    }

    /// Plays only the animation with this name, or else at this index.
    pub fn choose(&mut self, name_or_index: &str) -> Result<()> {
        self.play_only(name_or_index).map_err(|Fault(cause)| Error::file(&self.path, cause))
    }

    /// The seconds of the longest animation that is playing, or 0 if there is none.
    pub fn duration(&self) -> f32 {
        self.playing.iter().map(|&clip| self.clips[clip].duration).fold(0.0, f32::max)
    }

    /// Sets the scene's instances, poses, lights, cameras and materials as at a time. Each animation repeats.
    ///
    /// Whatever has been removed from the scene is passed over. After an error, the scene may be partly changed.
    pub fn apply(&self, scene: &mut Scene, seconds: f32) -> Result<()> {
        crate::error::ensure!(seconds.is_finite(), Scene, "an animation cannot be played at {seconds} seconds");
        self.place(scene, &self.playing, seconds).map_err(|Fault(cause)| Error::file(&self.path, cause))
    }

    pub(super) fn play_only(&mut self, name_or_index: &str) -> Parsed<()> {
        let index = find_named(self.animations().map(|(name, _)| name), name_or_index, "animation")?;
        self.clips[index].fault.clone().map_or(Ok(()), Err)?;
        self.playing = vec![index];
        Ok(())
    }

    pub(super) fn play_all_that_agree(&mut self) -> Parsed<()> {
        let mut moved = HashSet::new();
        for (index, clip) in self.clips.iter().enumerate() {
            let adds_motion = !clip.targets.is_empty() && !clip.targets.iter().any(|target| moved.contains(target));
            if index == 0 || adds_motion {
                clip.fault.clone().map_or(Ok(()), Err)?;
                moved.extend(clip.targets.iter().cloned());
                self.playing.push(index);
            }
        }
        Ok(())
    }

    pub(super) fn place(&self, scene: &mut Scene, clips: &[usize], seconds: f32) -> Parsed<()> {
        let (mut locals, mut values): (Vec<Local>, _) =
            (self.nodes.iter().map(|node| node.local).collect(), Values::new());
        for clip in clips.iter().map(|&clip| &self.clips[clip]) {
            let is_within = (0.0..=clip.duration).contains(&seconds) || clip.duration == 0.0;
            let time = if is_within { seconds } else { seconds.rem_euclid(clip.duration) };
            for channel in &clip.channels {
                let value = channel.sample(time);
                match channel.target {
                    Target::Node(node, property) if let Some(moved) = moved(locals[node], property, &value) => {
                        locals[node] = moved
                    }
                    _ => _ = values.insert(&channel.target, value),
                }
            }
        }
        self.materials.iter().try_for_each(|it| it.apply(scene, |target| values.get(target).map(Vec::as_slice)))?;
        for &(place, index, rest) in &self.lenses {
            let lens = cameras::animated(rest, |property| values.get(&Target::Camera(index, property)).map(|it| it[0]));
            scene.cameras.get_mut(place).into_iter().for_each(|camera| camera.projection = lens);
        }
        let is_off = |place: usize| match values.get(&Target::Node(place, NodeProperty::Visible)) {
            Some(value) => value[0] == 0.0,
            None => !self.nodes[place].is_visible,
        };
        let hidden = self.attachments.iter().any(|it| it.may_hide).then(|| inherited(&self.nodes, is_off));

        let (worlds, mut poses) = (world_transforms(&self.nodes, locals.into_iter()), Vec::new());
        for attachment in &self.attachments {
            // A skinned mesh goes where its joints are, whatever its node says. Posing it in the node's own space all the
            // same keeps its numbers small, and its winding right under a mirror.
            let own = worlds[attachment.node];
            let space = if attachment.skin.is_none() || own.inverse().as_affine3a().is_finite() {
                own
            } else {
                DAffine3::IDENTITY
            };
            let is_hidden = hidden.as_ref().is_some_and(|all| all[attachment.node]);
            attachment
                .follow(scene, [own, space], is_hidden, &values)
                .within(format_args!("node {}", self.nodes[attachment.node].index))?;
            let (skin, from_world) = (attachment.skin.map_or(&[][..], |skin| &self.skins[skin]), space.inverse());
            let joints: Vec<_> =
                skin.iter().map(|&(joint, bind)| (from_world * worlds[joint] * bind).as_affine3a()).collect();
            if let Some(at) = joints.iter().position(|joint| !joint.is_finite()) {
                let [node, joint] = [attachment.node, skin[at].0].map(|place| self.nodes[place].index);
                return Err(Fault(format!("node {node}: its joint, node {joint}, has a transform that is not finite")));
            }
            let value = |property| values.get(&Target::Node(attachment.node, property));
            let weights = value(NodeProperty::Weights).unwrap_or(&attachment.morph_weights).iter().enumerate();
            let weights: Vec<f32> =
                weights.map(|(at, &own)| value(NodeProperty::Weight(at)).map_or(own, |it| it[0])).collect();
            for (&handle, mesh) in attachment.posed.iter().filter_map(|it| Some((it, scene.mesh(*it).ok()?))) {
                let morph_weights = weights.iter().copied().take(mesh.morph_targets.len()).collect();
                poses.push((handle, Pose { joints: joints.clone(), morph_weights }));
            }
        }
        scene.set_poses(poses).within("its skins and morph targets")
    }
}

/// What the channels that are playing have, but for nodes' transforms.
type Values<'a> = HashMap<&'a Target, Vec<f32>>;

/// `None` if the property is no part of a transform.
fn moved(local: Local, property: NodeProperty, value: &[f32]) -> Option<Local> {
    let (scale, rotation, translation) = local.parts();
    Some(match property {
        NodeProperty::Translation => Local::Parts(scale, rotation, Vec3::from_slice(value).as_dvec3()),
        NodeProperty::Rotation => Local::Parts(scale, unit_rotation(Quat::from_slice(value).to_array()), translation),
        NodeProperty::Scale => Local::Parts(Vec3::from_slice(value).as_dvec3(), rotation, translation),
        _ => return None,
    })
}

impl Attachment {
    /// `skin_space` takes the place of `world` for skinned meshes.
    fn follow(
        &self,
        scene: &mut Scene,
        [world, skin_space]: [DAffine3; 2],
        is_hidden: bool,
        values: &Values,
    ) -> Result<()> {
        for &(handle, offset) in &self.instances {
            let Ok(&instance) = scene.instance(handle) else { continue };
            let is_skinned = self.skin.is_some() && !scene.mesh(instance.mesh)?.influences.is_empty();
            let world_from_mesh = (if is_skinned { skin_space } else { world } * offset).as_affine3a();
            // No view sees an instance that is on no layer.
            let layers = match instance.layers {
                _ if is_hidden => 0,
                0 if self.may_hide => 1,
                layers => layers,
            };
            let now = Instance { world_from_mesh, layers, is_static: false, ..instance };
            if now != instance {
                scene.set_instance(handle, now)?;
            }
        }
        let (position, rotation) = (world.translation.as_vec3(), rotation_of(&world));
        for &(mounted, is_changed) in &self.lights {
            let Ok(&light) = scene.light(mounted.handle) else { continue };
            let value = |property| values.get(&Target::Light(mounted.source, property)).map(Vec::as_slice);
            let light = if is_changed || self.may_hide { mounted.animated(light, value) } else { light };
            let (direction, mode, intensity) =
                (rotation * Vec3::NEG_Z, LightMode::RealTime, if is_hidden { 0.0 } else { light.intensity });
            let up = if light.profile.is_some() { rotation * Vec3::Y } else { light.up };
            scene.set_light(mounted.handle, Light { position, direction, up, intensity, mode, ..light })?;
        }
        if let Some(camera) = self.camera.and_then(|place| scene.cameras.get_mut(place)) {
            (camera.position, camera.rotation) = (position, rotation);
        }
        Ok(())
    }
}
