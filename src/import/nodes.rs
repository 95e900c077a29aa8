//! What hangs on a file's nodes: instances, lights and cameras, and the skins and animations that move them.

use std::collections::{HashMap, HashSet};

use glam::{DAffine3, DMat4, Vec3};
use gltf::json::{self, Index, camera, extensions::scene::khr_lights_punctual as punctual};

use super::{
    Animator, Fault, Parsed, Within,
    animation::{Attachment, rotation_of},
    clip::{read_clip, target_count},
    document::{Document, element, known},
    hierarchy::{Node, unit_rotation, world_transforms},
    json::Json,
    meshes::{Part, Parts},
    require,
};
use crate::scene::{Camera, Handle, Instance, Light, MAX_ITEMS, Mesh, Projection, Scene, Topology};

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";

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
    let mut animator = Animator::default();
    for (number, source) in root.animations.iter().enumerate() {
        animator.clips.push(read_clip(document, source, &places).within(format_args!("animation {number}"))?);
    }
    let mut moves = vec![false; nodes.len()];
    animator.clips.iter().flat_map(|clip| &clip.channels).for_each(|channel| moves[channel.node] = true);

    let worlds = world_transforms(&nodes, nodes.iter().map(|node| node.local));
    let (mut builder, mut cameras, mut skins) =
        (Builder { document, parts, scene, taken: HashSet::new() }, Vec::new(), HashMap::new());
    for (place, node) in nodes.iter().enumerate().filter(|(_, node)| node.is_shown) {
        let (source, world) = (&root.nodes[node.index], worlds[place]);
        moves[place] |= node.parent.is_some_and(|parent| moves[parent]);
        let mut add = || {
            let mut attachment =
                Attachment { node: place, light: builder.light(source, world)?, ..builder.meshes(source, world)? };
            if let Some(skin) = source.skin.filter(|_| !attachment.posed.is_empty()) {
                let kept = *skins.entry(skin.value()).or_insert(animator.skins.len());
                if kept == animator.skins.len() {
                    animator.skins.push(read_skin(document, skin, &places).within(format_args!("skin {skin}"))?);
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
            if let Some(used) = source.camera {
                cameras.push((
                    used.value(),
                    read_camera(document, source, used, world)?,
                    is_kept.then_some(animator.attachments.len()),
                ));
            }
            animator.attachments.extend(is_kept.then_some(attachment));
            Parsed::Ok(())
        };
        add().within(format_args!("node {}", node.index))?;
    }
    cameras.sort_by_key(|(index, ..)| *index);
    for (place, (_, camera, attachment)) in cameras.into_iter().enumerate() {
        scene.cameras.push(camera);
        attachment.into_iter().for_each(|at| animator.attachments[at].camera = Some(place));
    }

    if !animator.attachments.is_empty() || !animator.clips.is_empty() {
        animator.nodes = nodes;
    }
    animator.play_all_that_agree();
    animator.place(scene, &[], 0.0)?;
    Ok(animator)
}

/// The accessors of a node's translations, rotations and scales, if it has copies.
fn instancing(node: &json::Node) -> Parsed<[Option<Index<json::Accessor>>; 3]> {
    let Some(found) = node.extensions.as_ref().and_then(|all| all.others.get(INSTANCING)) else { return Ok([None; 3]) };
    let find = |name| Parsed::Ok(Json(found).at("attributes").get(name)?.map(Index::new));
    Ok([find("TRANSLATION")?, find("ROTATION")?, find("SCALE")?])
}

/// Refuses a file with too many instances or lights before it makes any.
fn check_counts(document: &Document, nodes: &[Node], parts: &Parts) -> Parsed<()> {
    let (mut instances, mut lights) = (0u64, 0);
    for (index, source) in
        nodes.iter().filter(|node| node.is_shown).map(|node| (node.index, &document.root.nodes[node.index]))
    {
        let accessors = instancing(source).within(format_args!("node {index}"))?.into_iter().flatten();
        let copies =
            accessors.filter_map(|it| document.root.accessors.get(it.value())).map(|it| it.count.0).max().unwrap_or(1);
        let primitives = source.mesh.and_then(|mesh| parts.get(&mesh.value())).map_or(0, Vec::len) as u64;
        instances = instances.saturating_add(copies.saturating_mul(primitives));
        lights += usize::from(source.extensions.as_ref().is_some_and(|all| all.khr_lights_punctual.is_some()));
        require!(
            instances <= MAX_ITEMS as u64 && lights <= MAX_ITEMS,
            "node {index}: a scene holds at most {MAX_ITEMS} instances, and as many lights"
        );
    }
    document.budget.spend(instances * 256)
}

impl Builder<'_> {
    fn meshes(&mut self, node: &json::Node, world: DAffine3) -> Parsed<Attachment> {
        let mut attachment = Attachment::default();
        let Some((index, parts)) = node.mesh.and_then(|mesh| Some((mesh.value(), self.parts.get(&mesh.value())?)))
        else {
            return Ok(attachment);
        };
        let (copies, targets) = (self.copies(node)?, target_count(self.document, node));
        let given = node.weights.as_ref().or(self.document.root.meshes[index].weights.as_ref());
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
    fn copies(&self, node: &json::Node) -> Parsed<Vec<DAffine3>> {
        let accessors @ [translations, rotations, scales] = instancing(node)?;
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

    fn light(&mut self, node: &json::Node, world: DAffine3) -> Parsed<Option<Handle<Light>>> {
        let Some(used) = node.extensions.as_ref().and_then(|all| all.khr_lights_punctual.as_ref()) else {
            return Ok(None);
        };
        let lights = self.document.root.extensions.as_ref().and_then(|all| all.khr_lights_punctual.as_ref());
        let source = element(lights.map_or(&[][..], |it| &it.lights), used.light, "light")?;
        let light = light(source, world.translation.as_vec3(), rotation_of(&world) * Vec3::NEG_Z);
        light
            .and_then(|light| Ok(Some(self.scene.add_light(light.with_shadow())?)))
            .within(format_args!("light {}", used.light))
    }
}

fn read_skin(
    document: &Document,
    index: Index<json::Skin>,
    places: &[Option<usize>],
) -> Parsed<Vec<(usize, DAffine3)>> {
    let skin = element(&document.root.skins, index, "skin")?;
    let read = |accessor| document.spend_on(accessor).and_then(|()| document.floats(accessor, 16, [0.0; 16]));
    let matrices = skin.inverse_bind_matrices.map(read).transpose()?;
    let (joints, given) = (skin.joints.len(), matrices.as_ref().map_or(usize::MAX, Vec::len));
    require!(joints > 0 && given >= joints, "it has {joints} joints and {} inverse bind matrices", given.min(joints));
    let joint = |(at, node): (usize, &Index<json::Node>)| {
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

fn read_camera(document: &Document, node: &json::Node, index: Index<json::Camera>, world: DAffine3) -> Parsed<Camera> {
    let source = element(&document.root.cameras, index, "camera")?;
    let name = source.name.clone().or(node.name.clone()).unwrap_or_default();
    let camera = Camera {
        name,
        position: world.translation.as_vec3(),
        rotation: rotation_of(&world),
        projection: projection(source)?,
    };
    camera.validate().within(format_args!("camera {index}"))?;
    Ok(camera)
}

fn light(source: &punctual::Light, position: Vec3, direction: Vec3) -> Parsed<Light> {
    // The first version of the extension wrote "no range" as 0.
    let point =
        Light::point(position, source.color.into(), source.intensity, source.range.filter(|&range| range != 0.0));
    Ok(match known(&source.type_, "type")? {
        punctual::Type::Point => point,
        punctual::Type::Directional => Light::directional(direction, point.color, point.intensity),
        punctual::Type::Spot => {
            let cone = source.spot.as_ref().map(|spot| (spot.inner_cone_angle, spot.outer_cone_angle));
            let (inner, outer) = cone.unwrap_or((0.0, std::f32::consts::FRAC_PI_4));
            point.into_spot(direction, inner.min(outer), outer)
        }
    })
}

fn projection(source: &json::Camera) -> Parsed<Projection> {
    let found = match known(&source.type_, "camera type")? {
        camera::Type::Perspective => source.perspective.as_ref().map(|it| Projection::Perspective {
            yfov: it.yfov,
            near: it.znear,
            far: it.zfar,
        }),
        camera::Type::Orthographic => (source.orthographic.as_ref()).map(|it| Projection::Orthographic {
            half_height: it.ymag.abs(),
            near: it.znear,
            far: it.zfar,
        }),
    };
    found.ok_or_else(|| Fault("its camera lacks the properties of its type".into()))
}
