//! Plays a file's animations on the scene that was made from it.

use std::{
    collections::{HashMap, HashSet},
    path::PathBuf,
};

use glam::{DAffine3, Mat3, Quat, Vec3};
use gltf::json::animation::Property;

use super::{
    clip::Clip,
    hierarchy::{Local, Node, find_named, unit_rotation, world_transforms},
};
use crate::{
    Error, Result,
    import::base::{Fault, Parsed, Within},
    scene::{Handle, Instance, Light, LightMode, Mesh, Pose, Scene},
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
    pub(super) clips: Vec<Clip>,
    pub(super) playing: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Attachment {
    /// Its place in `nodes`.
    pub node: usize,
    /// Each with its place under the node.
    pub instances: Vec<(Handle<Instance>, DAffine3)>,
    pub light: Option<Handle<Light>>,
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

    /// Moves the scene's instances, lights and cameras, and poses its meshes, as at a time. Each animation repeats.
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
                moved.extend(clip.targets.iter().copied());
                self.playing.push(index);
            }
        }
        Ok(())
    }

    pub(super) fn place(&self, scene: &mut Scene, clips: &[usize], seconds: f32) -> Parsed<()> {
        let (mut locals, mut weights): (Vec<Local>, _) =
            (self.nodes.iter().map(|node| node.local).collect(), HashMap::new());
        for clip in clips.iter().map(|&clip| &self.clips[clip]) {
            let is_within = (0.0..=clip.duration).contains(&seconds) || clip.duration == 0.0;
            let time = if is_within { seconds } else { seconds.rem_euclid(clip.duration) };
            for channel in &clip.channels {
                let (value, (scale, rotation, translation)) = (channel.sample(time), locals[channel.node].parts());
                locals[channel.node] = match channel.property {
                    Property::Translation => Local::Parts(scale, rotation, Vec3::from_slice(&value).as_dvec3()),
                    Property::Rotation => {
                        Local::Parts(scale, unit_rotation(Quat::from_slice(&value).to_array()), translation)
                    }
                    Property::Scale => Local::Parts(Vec3::from_slice(&value).as_dvec3(), rotation, translation),
                    Property::MorphTargetWeights => {
                        weights.insert(channel.node, value);
                        continue;
                    }
                };
            }
        }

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
            attachment.follow(scene, own, space).within(format_args!("node {}", self.nodes[attachment.node].index))?;
            let (skin, from_world) = (attachment.skin.map_or(&[][..], |skin| &self.skins[skin]), space.inverse());
            let joints: Vec<_> =
                skin.iter().map(|&(joint, bind)| (from_world * worlds[joint] * bind).as_affine3a()).collect();
            if let Some(at) = joints.iter().position(|joint| !joint.is_finite()) {
                let [node, joint] = [attachment.node, skin[at].0].map(|place| self.nodes[place].index);
                return Err(Fault(format!("node {node}: its joint, node {joint}, has a transform that is not finite")));
            }
            let weights = weights.get(&attachment.node).unwrap_or(&attachment.morph_weights);
            for (&handle, mesh) in attachment.posed.iter().filter_map(|it| Some((it, scene.mesh(*it).ok()?))) {
                let morph_weights = weights.iter().copied().take(mesh.morph_targets.len()).collect();
                poses.push((handle, Pose { joints: joints.clone(), morph_weights }));
            }
        }
        scene.set_poses(poses).within("its skins and morph targets")
    }
}

impl Attachment {
    /// `skin_space` takes the place of `world` for skinned meshes.
    fn follow(&self, scene: &mut Scene, world: DAffine3, skin_space: DAffine3) -> Result<()> {
        for &(handle, offset) in &self.instances {
            let Ok(&instance) = scene.instance(handle) else { continue };
            let is_skinned = self.skin.is_some() && !scene.mesh(instance.mesh)?.influences.is_empty();
            let world_from_mesh = (if is_skinned { skin_space } else { world } * offset).as_affine3a();
            if instance.world_from_mesh != world_from_mesh || instance.is_static {
                scene.set_instance(handle, Instance { world_from_mesh, is_static: false, ..instance })?;
            }
        }
        let (position, rotation) = (world.translation.as_vec3(), rotation_of(&world));
        if let Some((handle, &light)) = self.light.and_then(|handle| Some((handle, scene.light(handle).ok()?))) {
            let (direction, mode) = (rotation * Vec3::NEG_Z, LightMode::RealTime);
            scene.set_light(handle, Light { position, direction, mode, ..light })?;
        }
        if let Some(camera) = self.camera.and_then(|place| scene.cameras.get_mut(place)) {
            (camera.position, camera.rotation) = (position, rotation);
        }
        Ok(())
    }
}

/// The rotation that points -Z where the transform does and keeps its +Y upright, whatever its scale.
pub(super) fn rotation_of(transform: &DAffine3) -> Quat {
    let [x, y, z] = [0, 1, 2].map(|axis| transform.matrix3.col(axis).normalize_or_zero().as_vec3());
    let back = z.try_normalize().unwrap_or(x.cross(y).normalize_or(Vec3::Z));
    let right = y.cross(back).try_normalize().unwrap_or_else(|| back.any_orthonormal_vector());
    Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back))
}
