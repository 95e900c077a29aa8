//! The node hierarchy, and the instances, cameras and lights in it.

use glam::{DAffine3, DMat4, DQuat, DVec3, Mat3, Mat4, Quat, Vec3};
use gltf::json::{self, Index, camera, extensions::scene::khr_lights_punctual as punctual};

use super::{
    Fault, Parsed, Within,
    document::{Document, element, known},
    meshes::Parts,
    require,
};
use crate::scene::{Camera, Instance, Light, Projection, Scene};

/// A node of the scene and where it is. Doubles keep a deep hierarchy far from the origin exact.
pub(super) struct Placed {
    pub node: usize,
    world_from_node: DAffine3,
}

/// The nodes of the default scene. A file with no scenes shows every node.
pub(super) fn flatten(document: &Document) -> Parsed<Vec<Placed>> {
    let root = &document.root;
    let children = |node: &json::Node| node.children.clone().unwrap_or_default();
    let roots = match root.scene.or((!root.scenes.is_empty()).then(|| Index::new(0))) {
        Some(index) => element(&root.scenes, index, "scene")?.nodes.clone(),
        None => {
            let has_parent: std::collections::HashSet<_> =
                root.nodes.iter().flat_map(children).map(|it| it.value()).collect();
            (0..root.nodes.len())
                .filter(|node| !has_parent.contains(node))
                .map(|node| Index::new(node as u32))
                .collect()
        }
    };
    if !root.animations.is_empty() || !root.skins.is_empty() {
        document.warn("animations and skins are not applied; the model is shown at rest");
    }
    let (mut placed, mut seen) = (Vec::new(), vec![false; root.nodes.len()]);
    let mut waiting: Vec<_> = roots.into_iter().rev().map(|index| (index, DAffine3::IDENTITY)).collect();
    while let Some((index, world_from_parent)) = waiting.pop() {
        let node = element(&root.nodes, index, "node")?;
        require!(
            !std::mem::replace(&mut seen[index.value()], true),
            "node {index} is its own ancestor, or has two parents"
        );
        let world_from_node = world_from_parent * local_transform(node);
        waiting.extend(children(node).into_iter().rev().map(|child| (child, world_from_node)));
        placed.push(Placed { node: index.value(), world_from_node });
    }
    Ok(placed)
}

fn local_transform(node: &json::Node) -> DAffine3 {
    if let Some(matrix) = node.matrix {
        return DAffine3::from_mat4(DMat4::from_cols_array(&matrix.map(f64::from)));
    }
    let vector = |values: Option<[f32; 3]>, default| values.map_or(default, |values| Vec3::from(values).as_dvec3());
    let rotation =
        node.rotation.map(|it| DQuat::from_array(it.0.map(f64::from))).filter(|it| it.length_squared() > 0.0);
    let rotation = rotation.map_or(DQuat::IDENTITY, DQuat::normalize);
    DAffine3::from_scale_rotation_translation(
        vector(node.scale, DVec3::ONE),
        rotation,
        vector(node.translation, DVec3::ZERO),
    )
}

pub(super) fn add_contents(document: &Document, placed: &[Placed], parts: &Parts, scene: &mut Scene) -> Parsed<()> {
    let root = &document.root;
    let lights =
        root.extensions.as_ref().and_then(|all| all.khr_lights_punctual.as_ref()).map_or(&[][..], |it| &it.lights);
    let mut cameras = Vec::new();
    for Placed { node: index, world_from_node } in placed {
        let (node, transform) = (&root.nodes[*index], world_from_node.as_affine3a());
        let (position, rotation) = (transform.translation.into(), rotation_of(&transform.into()));
        let mut add = || {
            for &(mesh, material) in node.mesh.and_then(|mesh| parts.get(&mesh.value())).into_iter().flatten() {
                scene.add_instance(Instance::new(mesh, material, transform))?;
            }
            if let Some(used) = node.extensions.as_ref().and_then(|all| all.khr_lights_punctual.as_ref()) {
                let light = light(element(lights, used.light, "light")?, position, rotation * Vec3::NEG_Z);
                light
                    .and_then(|light| Ok(scene.add_light(light.with_shadow())?))
                    .within(format_args!("light {}", used.light))?;
            }
            if let Some(used) = node.camera {
                let source = element(&root.cameras, used, "camera")?;
                let name = source.name.clone().or(node.name.clone()).unwrap_or_default();
                let camera = Camera { name, position, rotation, projection: projection(source)? };
                camera.validate().within(format_args!("camera {used}"))?;
                cameras.push((used.value(), camera));
            }
            Parsed::Ok(())
        };
        add().within(format_args!("node {index}"))?;
    }
    cameras.sort_by_key(|(index, _)| *index);
    scene.cameras = cameras.into_iter().map(|(_, camera)| camera).collect();
    Ok(())
}

/// The rotation that points -Z where the transform does and keeps its +Y upright, whatever its scale.
fn rotation_of(transform: &Mat4) -> Quat {
    let [x, y, z] = [0, 1, 2].map(|axis| transform.col(axis).truncate().as_dvec3().normalize_or_zero().as_vec3());
    let back = z.try_normalize().unwrap_or(x.cross(y).normalize_or(Vec3::Z));
    let right = y.cross(back).try_normalize().unwrap_or_else(|| back.any_orthonormal_vector());
    Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back))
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
