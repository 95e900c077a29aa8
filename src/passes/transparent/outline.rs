//! What sorting, and counting fragments, need to know of a mesh.

use std::{collections::HashMap, ops::Range};

use glam::Vec3;

use crate::scene::{Bounds, BoxTree, Mesh, Scene, Topology};

/// Tests of a vertex against a triangle that one mesh may take. A larger mesh counts as tangled, which is never wrong.
const MOST_TESTS: usize = 1 << 24;

/// How a mesh can overlap itself on the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    /// It cannot.
    Flat,
    /// Only front faces over back faces.
    Convex,
    /// In any way.
    Tangled,
}

#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub form: Form,
    pub bounds: Bounds,
}

/// By mesh slot, with the revision that each is for.
#[derive(Default)]
pub(super) struct Outlines(HashMap<usize, (u64, Option<Outline>)>, HashMap<usize, (u64, Areas)>);

impl Outlines {
    /// `None` for a mesh that is posed.
    pub(super) fn of(&mut self, scene: &Scene, slot: usize) -> Option<Outline> {
        let mesh = scene.meshes.at(slot).filter(|_| !scene.poses.contains_key(&slot))?;
        let revision = scene.meshes.changed_at(slot);
        let kept = self.0.entry(slot).or_insert_with(|| (revision, Outline::new(mesh)));
        if kept.0 != revision {
            *kept = (revision, Outline::new(mesh));
        }
        kept.1
    }

    /// Of a mesh at rest.
    pub(super) fn areas_of(&mut self, scene: &Scene, slot: usize) -> Option<&Areas> {
        let (mesh, revision) = (scene.meshes.at(slot)?, scene.meshes.changed_at(slot));
        if self.1.get(&slot).is_none_or(|kept| kept.0 != revision) {
            self.1.insert(slot, (revision, Areas::new(mesh)));
        }
        self.1.get(&slot).map(|kept| &kept.1)
    }
}

/// A mesh's triangles by where they are, and the area of all before each in that order.
pub(super) struct Areas {
    pub tree: BoxTree,
    sums: Vec<f64>,
}

impl Areas {
    pub fn new(mesh: &Mesh) -> Self {
        let (tree, mut sums) = (BoxTree::new(mesh.triangle_boxes()), vec![0.0]);
        for [a, b, c] in tree.items.iter().map(|item| mesh.triangle(item.1 as usize)) {
            sums.push(sums[sums.len() - 1] + f64::from((b - a).cross(c - a).length() * 0.5));
        }
        Self { tree, sums }
    }

    pub fn of(&self, range: Range<usize>) -> f32 {
        (self.sums[range.end] - self.sums[range.start]) as f32
    }
}

impl Outline {
    fn new(mesh: &Mesh) -> Option<Self> {
        let bounds = Bounds::around(mesh.positions.iter().copied())?;
        Some(Self { form: form_of(mesh, bounds.size().length() * 1e-4), bounds })
    }
}

fn form_of(mesh: &Mesh, tolerance: f32) -> Form {
    if mesh.topology != Topology::Triangles {
        return Form::Tangled;
    }
    let plane = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|index| mesh.positions[index as usize]);
        // A sliver's normal is mostly rounding.
        let normal = (b - a).cross(c - a);
        (normal.length() > 1e-4 * (b - a).length_squared().max((c - a).length_squared()))
            .then(|| (a, normal.normalize()))
    };
    let heights = |(origin, normal): (Vec3, Vec3)| mesh.positions.iter().map(move |&it| normal.dot(it - origin));
    let mut planes = mesh.indices.as_chunks().0.iter().filter_map(plane).peekable();
    if planes.peek().is_some_and(|&first| heights(first).all(|height| height.abs() <= tolerance)) {
        return Form::Flat;
    }
    let is_affordable = mesh.positions.len() * (mesh.indices.len() / 3) <= MOST_TESTS;
    if is_affordable && planes.flat_map(heights).all(|height| height <= tolerance) {
        Form::Convex
    } else {
        Form::Tangled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms_are_told_apart() {
        let mut dented = Mesh::sphere(12);
        dented.positions[40] *= 0.7;
        let forms = [Mesh::quad(), Mesh::cube(), Mesh::sphere(24), dented].map(|it| Outline::new(&it).unwrap().form);
        assert_eq!(forms, [Form::Flat, Form::Convex, Form::Convex, Form::Tangled]);
    }
}
