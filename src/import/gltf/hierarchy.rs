//! The nodes of one of a file's scenes, parents first.

use std::collections::BTreeSet;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, Mat3, Quat, Vec3};

use super::file::{document::Document, schema};
use crate::import::base::{Fault, Parsed, Within, require};

/// The most levels of nodes.
const MAX_DEPTH: u32 = 1 << 16;

/// Trying a node's levels of detail may walk the whole file, so only this many may fail.
const MAX_FAILURES: u32 = 16;

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// In the file.
    pub index: usize,
    /// In this list.
    pub parent: Option<usize>,
    pub local: Local,
    /// Whether it is in the scene, and not just a joint of something that is.
    pub is_shown: bool,
    /// As KHR_node_visibility has it. It also hides all below it.
    pub is_visible: bool,
    /// If it is part of a level of detail: where the finest level's node is in this list, and the level's number.
    pub level: Option<(u32, u32)>,
}

/// Doubles keep a deep hierarchy far from the origin exact.
#[derive(Clone, Copy, Debug)]
pub(super) enum Local {
    Matrix(DAffine3),
    Parts(DVec3, DQuat, DVec3),
}

impl Local {
    fn of(document: &Document, index: usize) -> Parsed<Self> {
        let node = document.root.nodes.get(index)?;
        let Some(matrix) = node.matrix.as_deref().map(DMat4::from_cols_array) else {
            let rotation = node.rotation.map_or(DQuat::IDENTITY, unit_rotation);
            let vector = |values: Option<[f64; 3]>, default| values.map_or(default, DVec3::from);
            return Ok(Self::Parts(vector(node.scale, DVec3::ONE), rotation, vector(node.translation, DVec3::ZERO)));
        };
        if node.translation.is_some() || node.rotation.is_some() || node.scale.is_some() {
            document.warn("a node has a matrix, so its translation, rotation and scale are ignored");
        }
        if !matrix.row(3).abs_diff_eq(DVec4::W, 1e-4) {
            document
                .warn("the last row of a node's matrix is not 0, 0, 0, 1, and is ignored; glTF lists columns first");
        }
        Ok(Self::Matrix(DAffine3::from_mat4(matrix)))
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
pub(super) fn unit_rotation(values: [impl Into<f64>; 4]) -> DQuat {
    let values = DVec4::from(values.map(Into::into));
    // Its square may be beyond a double.
    (values / values.abs().max_element()).try_normalize().map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

/// The chosen scene, or the file's default. A file with no scenes shows every node.
pub(super) fn flatten(document: &Document) -> Parsed<Vec<Node>> {
    let all = &document.root.nodes;
    let mut parents = vec![None; all.len()];
    for (parent, node) in all.good() {
        node.children.iter().flatten().filter(|&&child| child < all.len()).for_each(|&it| parents[it] = Some(parent));
    }
    let scene = chosen_scene(document)?;
    let tops = match scene {
        Some(scene) => scene.nodes.clone().unwrap_or_default(),
        None => {
            let coarser: BTreeSet<usize> = all.good().filter_map(|(_, node)| node.coarser()?.ok()).flatten().collect();
            (0..all.len()).filter(|node| parents[*node].is_none() && !coarser.contains(node)).collect()
        }
    };

    let (mut nodes, mut places) = (Vec::<Node>::new(), vec![None; all.len()]);
    add_trees(document, &tops, (None, None), &mut places, &mut nodes)?;
    add_levels(document, &mut places, &mut nodes);
    // Every node of a ring has a parent, so none was reached. Nor is a level that is left out.
    let is_all_reached = scene.is_none() && all.good().all(|(_, node)| node.coarser().is_none());
    let ring = places.iter().position(Option::is_none).filter(|_| is_all_reached);
    require!(ring.is_none(), "node {} is its own ancestor, or under one that is", ring.unwrap_or(0));
    add_outside_joints(document, &parents, &mut places, &mut nodes)?;
    Ok(nodes)
}

/// Adds the coarser levels of MSFT_lod beside their nodes. Any that cannot be are left out, as are levels within levels.
fn add_levels(document: &Document, places: &mut [Option<usize>], nodes: &mut Vec<Node>) {
    let mut failures = 0;
    for place in 0..nodes.len() {
        let Node { index, parent, .. } = nodes[place];
        nodes[place].level = parent.and_then(|parent| nodes[parent].level);
        let coarser =
            document.root.nodes.get(index).ok().and_then(schema::Node::coarser).filter(|_| failures < MAX_FAILURES);
        let (Some(coarser), None) = (coarser, nodes[place].level) else { continue };
        let before = nodes.len();
        let added = coarser.and_then(|ids| {
            let add = |(number, id)| add_trees(document, &[id], (parent, Some((place as u32, number))), places, nodes);
            (1..).zip(ids).try_for_each(add)
        });
        match added {
            Ok(()) => nodes[place].level = Some((place as u32, 0)),
            Err(Fault(cause)) => {
                nodes.drain(before..).for_each(|node| places[node.index] = None);
                failures += 1;
                let others = if failures == MAX_FAILURES { ", and of all later nodes," } else { "" };
                document.warn(format!("the levels of detail of node {index}{others} are left out: {cause}"));
            }
        }
    }
}

fn add_trees(
    document: &Document,
    tops: &[usize],
    (parent, level): (Option<usize>, Option<(u32, u32)>),
    places: &mut [Option<usize>],
    nodes: &mut Vec<Node>,
) -> Parsed<()> {
    let all = &document.root.nodes;
    let mut waiting: Vec<_> = tops.iter().rev().map(|&top| (top, parent, 1)).collect();
    while let Some((index, parent, depth)) = waiting.pop() {
        let local = match (Local::of(document, index), parent) {
            (local, Some(parent)) if index >= all.len() => {
                local.within(format_args!("node {}", nodes[parent].index))?
            }
            (local, _) => local?,
        };
        require!(places[index].is_none(), "node {index} is its own ancestor, or has two parents");
        require!(depth <= MAX_DEPTH, "node {index} is more than {MAX_DEPTH} levels deep");
        let children = all.get(index)?.children.iter().flatten();
        waiting.extend(children.rev().map(|&child| (child, Some(nodes.len()), depth + 1)));
        places[index] = Some(nodes.len());
        nodes.push(Node { index, parent, local, is_shown: true, is_visible: all.get(index)?.is_visible(), level });
    }
    Ok(())
}

/// A skeleton should be in the scene of its skin, but need not be to work. Only its joints and their ancestors count.
fn add_outside_joints(
    document: &Document,
    parents: &[Option<usize>],
    places: &mut [Option<usize>],
    nodes: &mut Vec<Node>,
) -> Parsed<()> {
    let root = &document.root;
    let skins: BTreeSet<usize> = nodes.iter().filter_map(|node| root.nodes.get(node.index).ok()?.skin).collect();
    let joints = skins.into_iter().flat_map(|skin| root.skins.get(skin)).flat_map(|skin| &skin.joints);
    for joint in joints.map(|joint| joint.value()).filter(|&joint| joint < parents.len()) {
        let line = std::iter::successors(Some(joint), |&node| parents[node]).take_while(|&node| places[node].is_none());
        let line: Vec<usize> = line.take(parents.len() + 1).collect();
        require!(line.len() <= parents.len(), "node {joint} is its own ancestor, or under one that is");
        for index in line.into_iter().rev() {
            let (parent, local) = (parents[index].and_then(|parent| places[parent]), Local::of(document, index)?);
            places[index] = Some(nodes.len());
            nodes.push(Node { index, parent, local, is_shown: false, is_visible: true, level: None });
        }
    }
    Ok(())
}

fn chosen_scene<'a>(document: &'a Document) -> Parsed<Option<&'a schema::Scene>> {
    let scenes = &document.root.scenes;
    let index = match &document.options.scene {
        Some(wanted) => Some(find_named(scenes.names(|it| &it.name), wanted, "scene")?),
        None => document.root.scene.clone()?.or((scenes.len() > 0).then_some(0)),
    };
    index.map(|index| scenes.get(index)).transpose()
}

/// The place of the first that has this name, or else this as a number.
pub(super) fn find_named<'a>(names: impl Iterator<Item = &'a str>, wanted: &str, noun: &str) -> Parsed<usize> {
    let names: Vec<&str> = names.collect();
    let found =
        names.iter().position(|name| *name == wanted).or(wanted.parse().ok().filter(|&index| index < names.len()));
    found.ok_or_else(|| {
        const MOST: usize = 200;
        let listed = names.iter().take(MOST).enumerate().map(|(index, name)| format!("{index}: {name:?}"));
        let all: Vec<String> =
            listed.chain((names.len() > MOST).then(|| format!("and {} more", names.len() - MOST))).collect();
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

/// The rotation that points -Z where the transform does and keeps its +Y upright, whatever its scale.
pub(super) fn rotation_of(transform: &DAffine3) -> Quat {
    let [x, y, z] = [0, 1, 2].map(|axis| transform.matrix3.col(axis).normalize_or_zero().as_vec3());
    let back = z.try_normalize().unwrap_or(x.cross(y).normalize_or(Vec3::Z));
    let right = y.cross(back).try_normalize().unwrap_or_else(|| back.any_orthonormal_vector());
    Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back))
}

/// For each node, whether it or any above it passes a test. A coarser level counts as under its finest.
pub(super) fn inherited(nodes: &[Node], passes: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut found: Vec<bool> = Vec::with_capacity(nodes.len());
    for (place, node) in nodes.iter().enumerate() {
        let finest = node.level.map(|(finest, _)| finest as usize).filter(|&finest| finest < place);
        found.push(passes(place) || node.parent.into_iter().chain(finest).any(|above| found[above]));
    }
    found
}
