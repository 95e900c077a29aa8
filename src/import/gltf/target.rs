//! What an animation's channel moves: a node's property, or anything that KHR_animation_pointer names.

use std::sync::Arc;

use super::file::{document::Document, schema};
use crate::import::base::{Fault, Parsed};

/// Nodes are known by their places in the hierarchy's list, and all else by its index in the file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Node(usize, NodeProperty),
    Light(LightSource, LightProperty),
    Camera(usize, CameraProperty),
    /// The keys that lead to the property.
    Material(usize, Arc<[String]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum NodeProperty {
    Translation,
    Rotation,
    Scale,
    Weights,
    Weight(usize),
    Visible,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum LightSource {
    Punctual(usize),
    /// The one of EXT_lights_ies on this node.
    Profiled(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum LightProperty {
    Color,
    Intensity,
    Range,
    InnerAngle,
    OuterAngle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum CameraProperty {
    /// The vertical field of view, or half the height.
    Height,
    Near,
    Far,
}

/// The keys of a channel's JSON pointer, with a node's own properties written in the same way.
pub(super) fn keys_of(target: &schema::Target) -> Option<Vec<String>> {
    let unescaped = |key: &str| key.replace("~1", "/").replace("~0", "~");
    let of_node = || Some(vec!["nodes".into(), target.node?.to_string(), target.path.clone()]);
    target.pointer().map(|it| it.split('/').skip(1).map(unescaped).collect()).or_else(of_node)
}

/// `None` if it moves nothing that is shown.
pub(super) fn resolve(
    document: &Document,
    target: &schema::Target,
    places: &[Option<usize>],
) -> Parsed<Option<Target>> {
    let (root, keys) = (&document.root, keys_of(target).unwrap_or_default());
    let index =
        |text: &str| text.parse::<usize>().map_err(|_| Fault(format!("{text:?} in its pointer is not an index")));
    let place = |node: &str| places.get(index(node)?).copied().ok_or_else(|| Fault(format!("there is no node {node}")));
    let of_node = |node, property| Parsed::Ok(place(node)?.map(|place| Target::Node(place, property)));
    let of_light = |light, property| {
        root.lights.get(index(light)?).and(Ok(Some(Target::Light(LightSource::Punctual(index(light)?), property))))
    };
    let of_profile =
        |node, property| Parsed::Ok(place(node)?.map(|at| Target::Light(LightSource::Profiled(at), property)));
    let of_camera = |camera, property| Parsed::Ok(Some(Target::Camera(index(camera)?, property)));
    match keys.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] if ["translation", "rotation", "scale", "weights"].contains(&target.path.as_str()) => Ok(None),
        ["nodes", node, "translation"] => of_node(node, NodeProperty::Translation),
        ["nodes", node, "rotation"] => of_node(node, NodeProperty::Rotation),
        ["nodes", node, "scale"] => of_node(node, NodeProperty::Scale),
        ["nodes", node, "weights"] => of_node(node, NodeProperty::Weights),
        ["nodes", node, "weights", number] => of_node(node, NodeProperty::Weight(index(number)?)),
        ["nodes", node, "extensions", "KHR_node_visibility", "visible"] => of_node(node, NodeProperty::Visible),
        ["nodes", node, "extensions", "EXT_lights_ies", "color"] => of_profile(node, LightProperty::Color),
        ["nodes", node, "extensions", "EXT_lights_ies", "multiplier"] => of_profile(node, LightProperty::Intensity),
        ["extensions", "KHR_lights_punctual", "lights", light, ref rest @ ..] if light_property(rest).is_some() => {
            light_property(rest).map_or(Ok(None), |property| of_light(light, property))
        }
        ["cameras", camera, "perspective", "yfov"] | ["cameras", camera, "orthographic", "ymag"] => {
            of_camera(camera, CameraProperty::Height)
        }
        ["cameras", camera, _, "znear"] => of_camera(camera, CameraProperty::Near),
        ["cameras", camera, _, "zfar"] => of_camera(camera, CameraProperty::Far),
        // A picture takes its aspect from its size.
        ["cameras", _, _, "aspectRatio" | "xmag"] => Ok(None),
        ["materials", material, ref rest @ ..] if !rest.is_empty() && !rest.contains(&"extras") => {
            root.materials.get(index(material)?).and(Ok(Some(Target::Material(index(material)?, keys[2..].into()))))
        }
        _ => {
            let named = target.pointer().unwrap_or(&target.path);
            document.warn(format!("animation of {named:?} is not supported, and is ignored"));
            Ok(None)
        }
    }
}

fn light_property(keys: &[&str]) -> Option<LightProperty> {
    Some(match keys {
        ["color"] => LightProperty::Color,
        ["intensity"] => LightProperty::Intensity,
        ["range"] => LightProperty::Range,
        ["spot", "innerConeAngle"] => LightProperty::InnerAngle,
        ["spot", "outerConeAngle"] => LightProperty::OuterAngle,
        _ => return None,
    })
}

/// How many numbers a material's property has.
pub(super) fn material_width(keys: &[String]) -> usize {
    match keys.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [.., "baseColorFactor" | "diffuseFactor"] => 4,
        [.., "KHR_materials_pbrSpecularGlossiness", "specularFactor"] | [.., "emissiveFactor" | "attenuationColor"] => {
            3
        }
        [.., key] if key.ends_with("ColorFactor") => 3,
        [.., "KHR_texture_transform", "offset" | "scale"] => 2,
        _ => 1,
    }
}
