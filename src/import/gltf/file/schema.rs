//! A glTF file's elements.
//!
//! Most are the glTF crate's types. Those here are the ones where it demands more than the format does, or keeps less:
//! it has no doubles, no morph targets of colours or texture coordinates, and no names for what it does not know.

use std::collections::BTreeMap;

use gltf::json::{self, extensions::scene::khr_lights_punctual as punctual, mesh::Mode, validation::Checked};
use serde::{Deserialize, de::DeserializeOwned};
use serde_json::Value;

use super::{
    budget::Budget,
    extensions::{IES, VARIANTS},
    list::List,
    tidy::Object,
};
use crate::{
    import::base::{Fault, Parsed, Within, require},
    scene::MAX_ITEMS,
};

/// About the room that a node and a material take beyond their JSON as they load, though either can be written `{}`.
const NODE_BYTES: u64 = 256;
const MATERIAL_BYTES: u64 = 6144;

pub(crate) struct Root {
    pub extensions_used: Vec<String>,
    /// The default scene.
    pub scene: Parsed<Option<usize>>,
    pub accessors: List<json::Accessor>,
    pub animations: List<Animation>,
    pub buffers: List<json::Buffer>,
    pub buffer_views: List<json::buffer::View>,
    pub cameras: List<json::Camera>,
    pub images: List<json::Image>,
    pub lights: List<Light>,
    pub materials: List<Value>,
    pub meshes: List<Mesh>,
    pub nodes: List<Node>,
    pub profiles: List<Profile>,
    pub samplers: List<json::texture::Sampler>,
    pub scenes: List<Scene>,
    pub skins: List<json::Skin>,
    pub textures: List<json::Texture>,
    pub variants: List<Variant>,
}

impl Root {
    pub fn read(file: &Object, budget: &Budget) -> Parsed<Self> {
        let (nodes, materials, extensions) =
            (file.array("nodes")?, file.array("materials")?, file.object("extensions")?);
        require!(materials.len() <= MAX_ITEMS, "it has {} materials, and the limit is {MAX_ITEMS}", materials.len());
        budget.spend(nodes.len() as u64 * NODE_BYTES + materials.len() as u64 * MATERIAL_BYTES)?;
        Ok(Self {
            extensions_used: file.get("extensionsUsed")?.unwrap_or_default(),
            scene: file.get("scene").map(Option::flatten),
            accessors: List::read("accessor", &file.array("accessors")?, budget)?,
            animations: List::read("animation", &file.array("animations")?, budget)?,
            buffers: List::read("buffer", &file.array("buffers")?, budget)?,
            buffer_views: List::read("buffer view", &file.array("bufferViews")?, budget)?,
            cameras: List::read("camera", &file.array("cameras")?, budget)?,
            images: List::read("image", &file.array("images")?, budget)?,
            lights: extension_list(&extensions, ["KHR_lights_punctual", "lights", "light"], budget)?,
            materials: List::read("material", &materials, budget)?,
            meshes: List::read("mesh", &file.array("meshes")?, budget)?,
            nodes: List::read_many("node", &nodes, budget)?,
            profiles: extension_list(&extensions, [IES, "lights", "light profile"], budget)?,
            samplers: List::read("sampler", &file.array("samplers")?, budget)?,
            scenes: List::read_many("scene", &file.array("scenes")?, budget)?,
            skins: List::read("skin", &file.array("skins")?, budget)?,
            textures: List::read("texture", &file.array("textures")?, budget)?,
            variants: extension_list(&extensions, [VARIANTS, "variants", "variant"], budget)?,
        })
    }

    /// By kind. Animations and materials are left to their readers, which find more.
    pub fn faults(&self) -> [Vec<&Fault>; 14] {
        [
            self.accessors.faults(),
            self.buffers.faults(),
            self.buffer_views.faults(),
            self.cameras.faults(),
            self.images.faults(),
            self.lights.faults(),
            self.meshes.faults(),
            self.nodes.faults(),
            self.profiles.faults(),
            self.samplers.faults(),
            self.scenes.faults(),
            self.skins.faults(),
            self.textures.faults(),
            self.variants.faults(),
        ]
    }
}

/// The picture may not use the extension at all, so even its list can be bad.
fn extension_list<T: DeserializeOwned + Send>(
    extensions: &Object,
    [extension, key, noun]: [&'static str; 3],
    budget: &Budget,
) -> Parsed<List<T>> {
    match extensions.object(extension).and_then(|it| it.array(key).within(extension)) {
        Ok(sources) => List::read_many(noun, &sources, budget),
        Err(fault) => Ok(List::unreadable(noun, fault)),
    }
}

#[derive(Deserialize)]
pub(crate) struct Scene {
    pub name: Option<String>,
    pub nodes: Option<Vec<usize>>,
}

#[derive(Deserialize)]
pub(crate) struct Node {
    pub name: Option<String>,
    pub children: Option<Vec<usize>>,
    pub matrix: Option<Box<[f64; 16]>>,
    pub translation: Option<[f64; 3]>,
    pub rotation: Option<[f64; 4]>,
    pub scale: Option<[f64; 3]>,
    pub camera: Option<usize>,
    pub mesh: Option<usize>,
    pub skin: Option<usize>,
    pub weights: Option<Vec<f32>>,
    extensions: Option<NodeExtensions>,
    extras: Option<Box<NodeExtras>>,
}

/// Extras can be anything.
#[derive(Deserialize)]
#[serde(untagged)]
enum NodeExtras {
    Coverage {
        #[serde(rename = "MSFT_screencoverage")]
        coverage: Vec<f32>,
    },
    Other(serde::de::IgnoredAny),
}

#[derive(Deserialize)]
struct NodeExtensions {
    #[serde(rename = "KHR_lights_punctual")]
    light: Option<LightUse>,
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Option<Instancing>,
    #[serde(rename = "MSFT_lod")]
    levels: Option<Box<Value>>,
    #[serde(rename = "EXT_lights_ies")]
    profile: Option<Box<ProfileUse>>,
    #[serde(rename = "KHR_node_visibility")]
    visibility: Option<Visibility>,
}

#[derive(Deserialize)]
pub(crate) struct ProfileUse {
    pub light: usize,
    #[serde(default = "one")]
    pub multiplier: f32,
    #[serde(default = "white")]
    pub color: [f32; 3],
}

#[derive(Deserialize)]
struct Visibility {
    visible: Option<bool>,
}

#[derive(Deserialize)]
struct LightUse {
    light: usize,
}

#[derive(Deserialize)]
struct Instancing {
    attributes: Option<Attributes>,
}

/// Accessors, by what they hold.
type Attributes = BTreeMap<String, usize>;

impl Node {
    pub fn light(&self) -> Option<usize> {
        Some(self.extensions.as_ref()?.light.as_ref()?.light)
    }

    pub fn profile(&self) -> Option<&ProfileUse> {
        self.extensions.as_ref()?.profile.as_deref()
    }

    pub fn is_visible(&self) -> bool {
        self.extensions.as_ref().and_then(|it| it.visibility.as_ref()?.visible).unwrap_or(true)
    }

    /// The nodes that take its place as it gets smaller. An error only costs those.
    pub fn coarser(&self) -> Option<Parsed<Vec<usize>>> {
        let ids = self.extensions.as_ref()?.levels.as_ref()?.get("ids").unwrap_or(&Value::Null);
        Some(Vec::deserialize(ids).map_err(|_| Fault("its ids are not a list of nodes".into())))
    }

    pub fn screen_coverage(&self) -> Option<&[f32]> {
        if let NodeExtras::Coverage { coverage } = self.extras.as_deref()? { Some(coverage) } else { None }
    }

    pub fn instancing(&self) -> Option<&Attributes> {
        self.extensions.as_ref()?.instancing.as_ref()?.attributes.as_ref()
    }
}

#[derive(Deserialize)]
pub(crate) struct Mesh {
    pub primitives: Vec<Primitive>,
    pub weights: Option<Vec<f32>>,
}

#[derive(Deserialize)]
pub(crate) struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    #[serde(default)]
    pub mode: Checked<Mode>,
    pub targets: Option<Vec<Value>>,
    #[serde(default)]
    pub extensions: Value,
}

#[derive(Deserialize)]
pub(crate) struct Animation {
    pub name: Option<String>,
    pub channels: Vec<Channel>,
    pub samplers: Vec<json::animation::Sampler>,
}

#[derive(Deserialize)]
pub(crate) struct Channel {
    pub sampler: usize,
    pub target: Target,
}

#[derive(Deserialize)]
pub(crate) struct Target {
    pub node: Option<usize>,
    pub path: String,
    #[serde(default)]
    extensions: Value,
}

impl Target {
    pub fn pointer(&self) -> Option<&str> {
        self.extensions["KHR_animation_pointer"]["pointer"].as_str().filter(|_| self.path == "pointer")
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Profile {
    pub uri: Option<String>,
    pub buffer_view: Option<usize>,
}

#[derive(Deserialize)]
pub(crate) struct Light {
    #[serde(rename = "type")]
    pub kind: Checked<punctual::Type>,
    #[serde(default = "white")]
    pub color: [f32; 3],
    #[serde(default = "one")]
    pub intensity: f32,
    pub range: Option<f64>,
    pub spot: Option<punctual::Spot>,
}

fn white() -> [f32; 3] {
    [1.0; 3]
}

fn one() -> f32 {
    1.0
}

#[derive(Deserialize)]
pub(crate) struct Variant {
    pub name: Option<String>,
}
