//! The nodes of one of a file's scenes, parents first.

use glam::{DAffine3, DMat4, DQuat, DVec3, Vec3};
use gltf::json::{self, Index};

use super::{
    Fault, Parsed, Within,
    document::{Document, element},
    require,
};

/// The most levels of nodes.
const MAX_DEPTH: u32 = 1 << 16;

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// In the file.
    pub index: usize,
    /// In this list.
    pub parent: Option<usize>,
    pub local: Local,
    /// Whether it is in the scene, and not just a joint of something that is.
    pub is_shown: bool,
}

/// Doubles keep a deep hierarchy far from the origin exact.
#[derive(Clone, Copy, Debug)]
pub(super) enum Local {
    Matrix(DAffine3),
    Parts(DVec3, DQuat, DVec3),
}

impl Local {
    fn of(node: &json::Node) -> Self {
        if let Some(matrix) = node.matrix {
            return Self::Matrix(DAffine3::from_mat4(DMat4::from_cols_array(&matrix.map(f64::from))));
        }
        let vector = |values: Option<[f32; 3]>, default| values.map_or(default, |values| Vec3::from(values).as_dvec3());
        let rotation = node.rotation.map_or(DQuat::IDENTITY, |it| unit_rotation(it.0));
        Self::Parts(vector(node.scale, DVec3::ONE), rotation, vector(node.translation, DVec3::ZERO))
    }

    /// Scale, rotation and translation.
    pub fn parts(self) -> (DVec3, DQuat, DVec3) {
        match self {
            Self::Matrix(matrix) => matrix.to_scale_rotation_translation(),
            Self::Parts(scale, rotation, translation) => (scale, rotation, translation),
        }
    }

    pub fn matrix(self) -> DAffine3 {
        match self {
            Self::Matrix(matrix) => matrix,
            Self::Parts(scale, rotation, translation) => {
                DAffine3::from_scale_rotation_translation(scale, rotation, translation)
            }
        }
    }
}

/// One of no length is no rotation.
pub(super) fn unit_rotation(values: [f32; 4]) -> DQuat {
    Some(DQuat::from_array(values.map(f64::from)))
        .filter(|it| it.length_squared() > 0.0)
        .map_or(DQuat::IDENTITY, DQuat::normalize)
}

/// The chosen scene, or the file's default. A file with no scenes shows every node.
pub(super) fn flatten(document: &Document) -> Parsed<Vec<Node>> {
    let root = &document.root;
    let children = |node: usize| root.nodes[node].children.iter().flatten();
    let mut has_parent = vec![false; root.nodes.len()];
    for (parent, child) in (0..root.nodes.len()).flat_map(|node| children(node).map(move |child| (node, child))) {
        element(&root.nodes, *child, "node").within(format_args!("node {parent}"))?;
        has_parent[child.value()] = true;
    }
    let orphans = (0..root.nodes.len()).filter(|&node| !has_parent[node]).map(|node| Index::new(node as u32));
    let scene = chosen_scene(document)?;
    let shown: Vec<Index<json::Node>> = scene.map_or_else(|| orphans.clone().collect(), |scene| scene.nodes.clone());
    // A skeleton should be in the scene of its skin, but need not be to work.
    let hidden = orphans.filter(|_| !root.skins.is_empty());

    let (mut nodes, mut seen) = (Vec::new(), vec![false; root.nodes.len()]);
    for (top, is_shown) in shown.into_iter().map(|it| (it, true)).chain(hidden.map(|it| (it, false))) {
        let mut waiting = vec![(top, None, 1)];
        while let Some((index, parent, depth)) = waiting.pop() {
            let local = Local::of(element(&root.nodes, index, "node")?);
            if std::mem::replace(&mut seen[index.value()], true) {
                require!(!is_shown, "node {index} is its own ancestor, or has two parents");
                continue;
            }
            require!(depth <= MAX_DEPTH, "node {index} is more than {MAX_DEPTH} levels deep");
            waiting.extend(children(index.value()).rev().map(|&child| (child, Some(nodes.len()), depth + 1)));
            nodes.push(Node { index: index.value(), parent, local, is_shown });
        }
    }
    // Every node of a ring has a parent, so none was reached.
    let ring = seen.iter().position(|seen| !seen).filter(|_| scene.is_none());
    require!(ring.is_none(), "node {} is its own ancestor, or under one that is", ring.unwrap_or(0));
    Ok(nodes)
}

fn chosen_scene<'a>(document: &'a Document) -> Parsed<Option<&'a json::Scene>> {
    let root = &document.root;
    let Some(wanted) = &document.options.scene else {
        return root.scene.map_or(Ok(root.scenes.first()), |index| element(&root.scenes, index, "scene").map(Some));
    };
    let names = root.scenes.iter().map(|scene| scene.name.as_deref().unwrap_or_default());
    Ok(root.scenes.get(find_named(names, wanted, "scene")?))
}

/// The place of the first that has this name, or else this as a number.
pub(super) fn find_named<'a>(names: impl Iterator<Item = &'a str>, wanted: &str, noun: &str) -> Parsed<usize> {
    let names: Vec<&str> = names.collect();
    let found =
        names.iter().position(|name| *name == wanted).or(wanted.parse().ok().filter(|&index| index < names.len()));
    found.ok_or_else(|| {
        let all: Vec<String> =
            names.iter().take(40).enumerate().map(|(index, name)| format!("{index}: {name:?}")).collect();
        Fault(format!(
            "there is no {noun} {wanted:?}; it has {}",
            if all.is_empty() { "none".into() } else { all.join(", ") }
        ))
    })
}

/// Each node's place in the world.
pub(super) fn world_transforms(nodes: &[Node], locals: impl Iterator<Item = Local>) -> Vec<DAffine3> {
    let mut worlds: Vec<DAffine3> = Vec::with_capacity(nodes.len());
    for (node, local) in nodes.iter().zip(locals) {
        worlds.push(node.parent.map_or(DAffine3::IDENTITY, |parent| worlds[parent]) * local.matrix());
    }
    worlds
}
