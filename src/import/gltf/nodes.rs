//! What hangs on a file's nodes: instances, lights and cameras, and the skins and animations that move them.

use std::collections::{HashMap, HashSet};

use glam::{DAffine3, DMat4, Vec3};
use gltf::json::extensions::scene::khr_lights_punctual as punctual;

use super::{
    animation::{Animator, Attachment, rotation_of},
    cameras::{Mount, add_cameras},
    clip::{read_clips, target_count},
    file::{
        document::{Document, known},
        extensions::INSTANCING,
        schema,
    },
    hierarchy::{Node, unit_rotation, world_transforms},
    levels::{Groups, add_groups},
    meshes::{Part, Parts},
};
use crate::{
    import::base::{Fault, Parsed, Within, require},
    scene::{Handle, Instance, Light, MAX_ITEMS, Mesh, Scene, Topology},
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
    scene: &mut Scene,
) -> Parsed<Animator> {
    let root = &document.root;
    check_counts(document, &nodes, parts)?;
    let mut places = vec![None; root.nodes.len()];
    nodes.iter().enumerate().for_each(|(place, node)| places[node.index] = Some(place));
    let mut animator = Animator { clips: read_clips(document, &places), ..Animator::default() };
    match &document.options.animation {
        Some(wanted) => animator.play_only(wanted)?,
        None => animator.play_all_that_agree()?,
    }
    document.warn_of_unused(animator.clips.iter().filter_map(|clip| clip.fault.as_ref()));
    let mut moves = vec![false; nodes.len()];
    animator.clips.iter().flat_map(|clip| &clip.channels).for_each(|channel| moves[channel.node] = true);

    let worlds = world_transforms(&nodes, nodes.iter().map(|node| node.local));
    let (mut builder, mut cameras, mut skins) =
        (Builder { document, parts, scene, taken: HashSet::new() }, Vec::new(), HashMap::new());
    let mut groups = Groups::new();
    for (place, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_shown) {
        let (source, world) = (root.nodes.get(node.index)?, worlds[place]);
        moves[place] |= node.parent.is_some_and(|parent| moves[parent]);
        let mut add = || {
            // Lights and cameras are the finest level's alone.
            let is_finest = node.level.is_none_or(|(_, number)| number == 0);
            let light = if is_finest { builder.light(source, world)? } else { None };
            let mut attachment = Attachment { node: place, light, ..builder.meshes(source, world)? };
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
            let is_kept = moves[place] || !attachment.posed.is_empty();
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
    add_cameras(document, cameras.into_iter().map(|(mount, _)| mount), scene);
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
        lights += usize::from(source.light().is_some());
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

    fn light(&mut self, node: &schema::Node, world: DAffine3) -> Parsed<Option<Handle<Light>>> {
        let Some(index) = node.light() else { return Ok(None) };
        let source = self.document.root.lights.get(index)?;
        let light = light(source, world.translation.as_vec3(), rotation_of(&world) * Vec3::NEG_Z);
        // glTF's lamps are points, but a sun is taken to have a disc.
        let casting = |it: Light| if it.kind().is_some() { it.with_sharp_shadow() } else { it.with_shadow() };
        light.and_then(|light| Ok(Some(self.scene.add_light(casting(light))?))).within(format_args!("light {index}"))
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

fn light(source: &schema::Light, position: Vec3, direction: Vec3) -> Parsed<Light> {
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
