//! What hangs on a file's nodes: instances, lights and cameras, and the skins and animations that move them.

use std::collections::{HashMap, HashSet};

use glam::{DAffine3, DMat4, Vec3};

use super::{
    animated_materials::Animated,
    animation::{Animator, Attachment},
    cameras::{Mount, add_cameras},
    clip::{read_clips, target_count},
    file::{document::Document, extensions::INSTANCING, schema},
    hierarchy::{Node, inherited, unit_rotation, world_transforms},
    levels::{Groups, add_groups},
    lights::Lights,
    meshes::{Part, Parts},
    target::{NodeProperty, Target},
};
use crate::{
    import::base::{Fault, Parsed, Within, require},
    scene::{Handle, Instance, MAX_ITEMS, Mesh, Scene, Topology},
};

const INSTANCE_PARTS: [&str; 3] = ["TRANSLATION", "ROTATION", "SCALE"];

struct Builder<'a> {
    document: &'a Document<'a>,
    parts: &'a Parts,
    scene: &'a mut Scene,
    /// The meshes that some node has taken to pose.
    taken: HashSet<Handle<Mesh>>,
}

/// Adds it all at rest.
pub(super) fn add_contents(
    document: &Document,
    nodes: Vec<Node>,
    parts: &Parts,
    materials: Vec<Animated>,
    scene: &mut Scene,
) -> Parsed<Animator> {
    let root = &document.root;
    check_counts(document, &nodes, parts)?;
    let mut places = vec![None; root.nodes.len()];
    nodes.iter().enumerate().for_each(|(place, node)| places[node.index] = Some(place));
    let mut animator = Animator { clips: read_clips(document, &nodes, &places), materials, ..Animator::default() };
    match &document.options.animation {
        Some(wanted) => animator.play_only(wanted)?,
        None => animator.play_all_that_agree()?,
    }
    document.warn_of_unused(animator.clips.iter().filter_map(|clip| clip.fault.as_ref()));
    let (mut moving, mut blinking, mut lit, mut zooming) =
        (HashSet::new(), HashSet::new(), HashSet::new(), HashSet::new());
    for channel in animator.clips.iter().flat_map(|clip| &clip.channels) {
        match channel.target {
            Target::Node(place, NodeProperty::Visible) => blinking.insert(place),
            Target::Node(place, _) => moving.insert(place),
            Target::Light(source, _) => lit.insert(source),
            Target::Camera(camera, _) => zooming.insert(camera),
            Target::Material(..) => false,
        };
    }
    let [moves, may_hide] = [&moving, &blinking].map(|places| inherited(&nodes, |place| places.contains(&place)));
    let never_shows = inherited(&nodes, |place| !nodes[place].is_visible && !blinking.contains(&place));

    let worlds = world_transforms(&nodes, nodes.iter().map(|node| node.local));
    let (mut builder, mut cameras, mut skins) =
        (Builder { document, parts, scene, taken: HashSet::new() }, Vec::new(), HashMap::new());
    let (mut groups, mut lights) = (Groups::new(), Lights::default());
    for (place, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_shown) {
        let (source, world) = (root.nodes.get(node.index)?, worlds[place]);
        let mut add = || {
            // Lights and cameras are the finest level's alone.
            let is_finest = node.level.is_none_or(|(_, number)| number == 0);
            let mut attachment =
                if never_shows[place] { Attachment::default() } else { builder.meshes(source, world)? };
            (attachment.node, attachment.may_hide) = (place, may_hide[place]);
            if is_finest && !never_shows[place] {
                let own = lights.add(document, source, place, &world, builder.scene)?;
                attachment.lights = own.into_iter().map(|it| (it, lit.contains(&it.source))).collect();
            }
            if let Some((finest, number)) = node.level {
                let copies = attachment.instances.len() / source.mesh.and_then(|it| parts.get(&it)).map_or(1, Vec::len);
                for (at, &(instance, _)) in attachment.instances.iter().enumerate() {
                    groups.entry((nodes[finest as usize].index, at % copies)).or_default().push((instance, number));
                }
            }
            let is_skinned = |&mesh: &_| builder.scene.mesh(mesh).is_ok_and(|mesh| !mesh.influences.is_empty());
            if let Some(skin) = source.skin.filter(|_| attachment.posed.iter().any(is_skinned)) {
                let kept = *skins.entry(skin).or_insert(animator.skins.len());
                if kept == animator.skins.len() {
                    animator
                        .skins
                        .push(read_skin(document, root.skins.get(skin)?, &places).within(format_args!("skin {skin}"))?);
                }
                attachment.skin = Some(kept);
                let (joints, meshes) =
                    (animator.skins[kept].len(), attachment.posed.iter().flat_map(|&it| builder.scene.mesh(it)));
                let used = meshes.flat_map(|mesh| &mesh.influences).filter(|it| it.weight > 0.0).map(|it| it.joint);
                let highest = used.max().unwrap_or(0) as usize;
                require!(highest < joints, "its mesh uses joint {highest}, but skin {skin} has {joints}");
                document.budget.spend((animator.skins[kept].len() * attachment.posed.len() * 64) as u64)?;
            }
            let is_changed = may_hide[place] || attachment.lights.iter().any(|it| it.1);
            let is_kept = moves[place] || is_changed || !attachment.posed.is_empty();
            let kept_at = is_kept.then_some(animator.attachments.len());
            cameras.extend(
                source.camera.filter(|_| is_finest).map(|camera| (Mount { camera, node: node.index, world }, kept_at)),
            );
            animator.attachments.extend(is_kept.then_some(attachment));
            Parsed::Ok(())
        };
        add().within(format_args!("node {}", node.index))?;
    }
    cameras.sort_by_key(|(mount, _)| mount.camera);
    for (place, (_, attachment)) in cameras.iter().enumerate() {
        attachment.iter().for_each(|&at| animator.attachments[at].camera = Some(place));
    }

    if !animator.attachments.is_empty() || !animator.clips.is_empty() {
        animator.nodes = nodes;
    }
    animator.place(scene, &[], 0.0)?;
    add_groups(document, groups, scene)?;
    let indices: Vec<usize> = cameras.iter().map(|(mount, _)| mount.camera).collect();
    add_cameras(document, cameras.into_iter().map(|(mount, _)| mount), scene);
    let lenses = indices.into_iter().enumerate().filter(|(_, index)| zooming.contains(index));
    animator.lenses = lenses.map(|(place, index)| (place, index, scene.cameras[place].projection)).collect();
    // A bake would hold the light that they emit at rest.
    let glowing: HashSet<_> =
        animator.materials.iter().filter(|it| it.changes_emission()).map(|it| it.handle).collect();
    let users = scene.instances().filter(|(_, it)| glowing.contains(&it.material));
    for (handle, instance) in users.map(|(handle, it)| (handle, *it)).collect::<Vec<_>>() {
        scene.set_instance(handle, Instance { is_static: false, ..instance })?;
    }
    Ok(animator)
}

/// Refuses a file with too many instances or lights before it makes any.
fn check_counts(document: &Document, nodes: &[Node], parts: &Parts) -> Parsed<()> {
    let (mut instances, mut lights) = (0u64, 0);
    for index in nodes.iter().filter(|node| node.is_shown).map(|node| node.index) {
        let source = document.root.nodes.get(index)?;
        let accessors = INSTANCE_PARTS.iter().filter_map(|&name| source.instancing()?.get(name));
        let copies = accessors.flat_map(|&it| document.root.accessors.get(it)).map(|it| it.count.0).max().unwrap_or(1);
        let primitives = source.mesh.and_then(|mesh| parts.get(&mesh)).map_or(0, Vec::len) as u64;
        instances = instances.saturating_add(copies.saturating_mul(primitives));
        lights += usize::from(source.light().is_some()) + usize::from(source.profile().is_some());
        require!(
            instances <= MAX_ITEMS as u64 && lights <= MAX_ITEMS,
            "node {index}: a scene holds at most {MAX_ITEMS} instances, and as many lights"
        );
    }
    document.budget.spend(instances * 256)
}

impl Builder<'_> {
    fn meshes(&mut self, node: &schema::Node, world: DAffine3) -> Parsed<Attachment> {
        let mut attachment = Attachment::default();
        let Some((index, parts)) = node.mesh.and_then(|mesh| Some((mesh, self.parts.get(&mesh)?))) else {
            return Ok(attachment);
        };
        let (copies, targets) = (self.copies(node)?, target_count(self.document, node));
        let given = node.weights.as_ref().or(self.document.root.meshes.get(index)?.weights.as_ref());
        if let Some(given) = given.map(Vec::len).filter(|&given| given != targets && given > 0 && targets > 0) {
            self.document
                .warn(format!("mesh {index} has {targets} morph targets but {given} weights; those missing are 0"));
        }
        attachment.morph_weights =
            given.into_iter().flatten().copied().chain(std::iter::repeat(0.0)).take(targets).collect();
        for part in parts {
            let source = self.scene.mesh(part.mesh)?;
            let (is_posed, casts_shadows) = (
                !source.influences.is_empty() || !source.morph_targets.is_empty(),
                source.topology == Topology::Triangles,
            );
            let mesh = if is_posed { self.take(part)? } else { part.mesh };
            attachment.posed.extend(is_posed.then_some(mesh));
            for &copy in &copies {
                let instance =
                    Instance { casts_shadows, ..Instance::new(mesh, part.material, (world * copy).as_affine3a()) };
                attachment.instances.push((self.scene.add_instance(instance)?, copy));
            }
        }
        Ok(attachment)
    }

    /// A mesh has one pose, so each node after the first needs a copy.
    fn take(&mut self, part: &Part) -> Parsed<Handle<Mesh>> {
        if self.taken.insert(part.mesh) {
            return Ok(part.mesh);
        }
        self.document.budget.spend(part.bytes)?;
        Ok(self.scene.add_mesh(self.scene.mesh(part.mesh)?.clone())?)
    }

    /// Where each copy of a node's mesh is, under the node.
    fn copies(&self, node: &schema::Node) -> Parsed<Vec<DAffine3>> {
        let names = node.instancing().into_iter().flat_map(|all| all.keys());
        for name in names.filter(|name| !INSTANCE_PARTS.contains(&name.as_str())) {
            self.document.warn(format!("the {INSTANCING} attribute {name} is ignored"));
        }
        let accessors @ [translations, rotations, scales] =
            INSTANCE_PARTS.map(|name| node.instancing()?.get(name).copied());
        if accessors == [None; 3] {
            return Ok(vec![DAffine3::IDENTITY]);
        }
        let vectors = |index: Option<_>| index.map(|it| self.document.floats(it, 3, [0.0; 3])).transpose();
        let (translations, scales) = (vectors(translations)?, vectors(scales)?);
        let rotations = rotations.map(|it| self.document.floats(it, 4, [0.0; 4])).transpose()?;
        let counts: Vec<usize> =
            translations.iter().chain(&scales).map(Vec::len).chain(rotations.iter().map(Vec::len)).collect();
        require!(counts.iter().all(|count| *count == counts[0]), "its {INSTANCING} attributes differ in count");
        let vector = |all: &Option<Vec<[f32; 3]>>, at: usize, default| {
            all.as_ref().map_or(default, |all| Vec3::from(all[at])).as_dvec3()
        };
        let copy = |at: usize| {
            let rotation = unit_rotation(rotations.as_ref().map_or([0.0; 4], |all| all[at]));
            DAffine3::from_scale_rotation_translation(
                vector(&scales, at, Vec3::ONE),
                rotation,
                vector(&translations, at, Vec3::ZERO),
            )
        };
        Ok((0..counts[0]).map(copy).collect())
    }
}

fn read_skin(document: &Document, skin: &gltf::json::Skin, places: &[Option<usize>]) -> Parsed<Vec<(usize, DAffine3)>> {
    let read = |accessor| document.spend_on(accessor).and_then(|()| document.floats(accessor, 16, [0.0; 16]));
    let matrices = skin.inverse_bind_matrices.map(|it| read(it.value())).transpose()?;
    let (joints, given) = (skin.joints.len(), matrices.as_ref().map_or(usize::MAX, Vec::len));
    require!(joints > 0 && given >= joints, "it has {joints} joints and {} inverse bind matrices", given.min(joints));
    let joint = |(at, node): (usize, &gltf::json::Index<_>)| {
        let place = places
            .get(node.value())
            .copied()
            .flatten()
            .ok_or_else(|| Fault(format!("its joint, node {node}, is not in the hierarchy")))?;
        let bind = matrices.as_ref().map(|all| DAffine3::from_mat4(DMat4::from_cols_array(&all[at].map(f64::from))));
        Ok((place, bind.unwrap_or(DAffine3::IDENTITY)))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}
