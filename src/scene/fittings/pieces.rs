//! A mesh's connected pieces, and which of them a ray meets.

use std::{collections::HashMap, sync::OnceLock};

use glam::{Vec3, Vec3A};
use meshopt::{VertexDataAdapter, generate_position_remap};
use obvhs::{ray::Ray, triangle::Triangle};
use petgraph::unionfind::UnionFind;

use crate::scene::{Bounds, BoxTree, Mesh};

#[derive(Clone)]
pub(super) struct Piece {
    pub bounds: Bounds,
    pub vertices: std::sync::Arc<[u32]>,
}

/// A mesh, and what has been worked out about it so far.
pub(super) struct Dissection<'a> {
    mesh: &'a Mesh,
    /// Each vertex's piece, and the pieces.
    pieces: OnceLock<(Vec<u32>, Vec<Piece>)>,
    tree: OnceLock<BoxTree>,
}

/// Where a ray passes through a triangle.
pub(super) struct Crossing {
    pub triangle: usize,
    pub is_from_behind: bool,
}

impl<'a> Dissection<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, pieces: OnceLock::new(), tree: OnceLock::new() }
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces.get_or_init(|| connected(self.mesh)).1
    }

    pub fn piece_of(&self, triangle: usize) -> usize {
        self.pieces.get_or_init(|| connected(self.mesh)).0[self.mesh.indices[3 * triangle] as usize] as usize
    }

    /// All that lie on the way from `start` to `start + span`.
    pub fn crossings(&self, start: Vec3, span: Vec3) -> impl Iterator<Item = Crossing> {
        let tree = self.tree.get_or_init(|| BoxTree::new(self.mesh.triangle_boxes()));
        let (ray, inverse) = (Ray::new(Vec3A::ZERO, span.normalize().into(), 0.0, 1.0), span.recip());
        let is_met = |it: &Bounds| {
            let (a, b) = ((it.min - start) * inverse, (it.max - start) * inverse);
            a.min(b).max_element().max(0.0) <= a.max(b).min_element().min(1.0) * 1.0001
        };
        tree.such_that(is_met).into_iter().filter_map(move |triangle| {
            // In units of the span, since the test has fixed tolerances.
            let [v0, v1, v2] = self.mesh.triangle(triangle).map(|it| Vec3A::from((it - start) / span.length()));
            let is_from_behind = (v1 - v0).cross(v2 - v0).dot(ray.direction) > 0.0;
            Triangle { v0, v1, v2 }.intersect(&ray).is_finite().then_some(Crossing { triangle, is_from_behind })
        })
    }
}

/// By union-find over the triangles, with vertices that share a position taken as one.
fn connected(mesh: &Mesh) -> (Vec<u32>, Vec<Piece>) {
    let positions = VertexDataAdapter::new(bytemuck::cast_slice(&mesh.positions), 12, 0);
    let (places, mut joined) =
        (positions.map_or(Vec::new(), |it| generate_position_remap(&it)), UnionFind::new(mesh.positions.len()));
    let edges = mesh.indices.as_chunks::<3>().0.iter().flat_map(|&[a, b, c]| [(a, b), (a, c)]);
    edges.chain((0..).zip(places)).for_each(|(a, b)| _ = joined.union(a, b));
    let (mut numbers, mut members) = (HashMap::new(), Vec::<Vec<u32>>::new());
    let place = |vertex: u32| {
        let number = *numbers.entry(joined.find_mut(vertex)).or_insert(members.len());
        members.resize(members.len().max(number + 1), Vec::new());
        members[number].push(vertex);
        number as u32
    };
    let of_vertices = (0..mesh.positions.len() as u32).map(place).collect();
    let piece = |vertices: Vec<u32>| {
        let bounds = Bounds::around(vertices.iter().map(|&it| mesh.positions[it as usize]));
        Piece { bounds: bounds.unwrap_or(Bounds::POINT), vertices: vertices.into() }
    };
    (of_vertices, members.into_iter().map(piece).collect())
}
