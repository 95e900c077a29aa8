//! glTF cameras. The picture may use none of them, so a bad one is an error only once it is chosen.

use glam::{DAffine3, Vec3};
use gltf::json::{self, camera::Type};

use super::{
    file::document::{Document, known},
    hierarchy::rotation_of,
    target::CameraProperty,
};
use crate::{
    import::base::{Fault, Parsed, Within},
    scene::{Camera, Projection, Scene},
};

/// Stands for a lens that could not be read. No view accepts it.
const NO_LENS: Projection = Projection::Perspective { yfov: 0.0, near: 0.0, far: None };

/// An orthographic far plane beyond this means "none". Depth is linear, so it would leave no precision for the scene.
const MAX_ORTHOGRAPHIC_FAR: f32 = 1e9;

/// A camera on a node.
pub(super) struct Mount {
    pub camera: usize,
    pub node: usize,
    pub world: DAffine3,
}

/// Adds one for each mount, in order, once the scene holds what they look at.
pub(super) fn add_cameras(document: &Document, mounts: impl Iterator<Item = Mount>, scene: &mut Scene) {
    let (root, mut faults) = (&document.root, Vec::new());
    let (names, bounds): (Vec<&str>, _) = (root.cameras.names(|it| &it.name).collect(), scene.bounds());
    for Mount { camera: index, node, world } in mounts {
        let own_name = names.get(index).copied().filter(|name| !name.is_empty());
        let name = own_name.or_else(|| root.nodes.get(node).ok()?.name.as_deref()).unwrap_or_default().into();
        let position: Vec3 = world.translation.as_vec3();
        let mut camera = Camera { name, position, rotation: rotation_of(&world), projection: NO_LENS };
        let reach = bounds.map_or(1.0, |it| position.distance(it.center()) + it.size().length());
        let fitted = root.cameras.get(index).and_then(|source| {
            let mut fit = || {
                camera.projection = projection(document, source, reach)?;
                Parsed::Ok(camera.validate()?)
            };
            fit().within(format_args!("camera {index}"))
        });
        if let Err(fault) = fitted {
            let cause = format!("{}: node {node}: {}", document.path.display(), fault.0);
            scene.camera_faults.insert(scene.cameras.len(), cause);
            faults.push(fault);
        }
        scene.cameras.push(camera);
    }
    document.warn_of_unused(&faults);
}

/// `reach` is a distance within which the whole scene lies.
fn projection(document: &Document, source: &json::Camera, reach: f32) -> Parsed<Projection> {
    let found = match known(&source.type_, "type")? {
        Type::Perspective => source.perspective.as_ref().map(|it| Projection::Perspective {
            yfov: it.yfov,
            near: if it.znear > 0.0 { it.znear.max(1e-12) } else { it.znear },
            far: it.zfar.filter(|&far| far != f32::INFINITY),
        }),
        Type::Orthographic => source.orthographic.as_ref().map(|it| {
            if it.xmag < 0.0 || it.ymag < 0.0 {
                document.warn("a camera's negative xmag or ymag would mirror the picture; the sign is ignored");
            }
            let far = if it.zfar > MAX_ORTHOGRAPHIC_FAR { it.zfar.min(it.znear + 100.0 * reach) } else { it.zfar };
            Projection::Orthographic { half_height: it.ymag.abs(), near: it.znear, far }
        }),
    };
    found.ok_or_else(|| Fault("it lacks the properties of its type".into()))
}

/// A lens with some of its values replaced.
pub(super) fn animated(rest: Projection, value: impl Fn(CameraProperty) -> Option<f32>) -> Projection {
    let [height, near, far] = [CameraProperty::Height, CameraProperty::Near, CameraProperty::Far].map(value);
    match rest {
        Projection::Perspective { yfov, near: own_near, far: own_far } => Projection::Perspective {
            yfov: height.unwrap_or(yfov),
            near: near.unwrap_or(own_near),
            far: far.or(own_far),
        },
        Projection::Orthographic { half_height, near: own_near, far: own_far } => Projection::Orthographic {
            half_height: height.map_or(half_height, f32::abs),
            near: near.unwrap_or(own_near),
            far: far.unwrap_or(own_far),
        },
        other => other,
    }
}
