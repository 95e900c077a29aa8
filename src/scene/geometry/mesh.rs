use glam::{Vec2, Vec3, Vec4};

use crate::{
    Result,
    error::ensure,
    scene::{Bounds, Influence, MAX_INFLUENCES, MAX_JOINTS, MAX_MORPH_TARGETS, MorphTarget},
};

/// The most triangles, lines or points in one mesh.
pub(crate) const MAX_TRIANGLES: usize = 1 << 27;

/// What a mesh's indices join its vertices into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Topology {
    /// Each three are a triangle, counter-clockwise seen from the front.
    #[default]
    Triangles,
    /// Each two are a line, one pixel wide.
    Lines,
    /// Each is a point, one pixel across.
    Points,
}

/// Indexed triangles, lines or points.
///
/// An optional attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Vertex positions, in metres.
    pub positions: Vec<Vec3>,
    /// Places in `positions`.
    pub indices: Vec<u32>,
    /// What they make.
    pub topology: Topology,
    /// Optional unit normals. Without them triangles are shaded flat, and lines and points face +Y.
    pub normals: Vec<Vec3>,
    /// Optional tangents, with the bitangent's sign in `w`. Normal maps need them.
    pub tangents: Vec<Vec4>,
    /// Two optional sets of texture coordinates.
    pub uvs: [Vec<Vec2>; 2],
    /// Optional linear colours from 0 to 1, which multiply the base colour.
    pub colors: Vec<Vec4>,
    /// For skinning: the same number for each vertex in turn, or none.
    pub influences: Vec<Influence>,
    /// For morphing.
    pub morph_targets: Vec<MorphTarget>,
    /// For each vertex or none: above 0 if it is part of a light's fitting, which that light is within this of.
    pub(crate) fitting_reaches: Vec<f32>,
}

impl Mesh {
    /// A mesh with no optional attributes.
    pub fn new(positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self { positions, indices, ..Self::default() }
    }

    /// Gives a mesh that has no normals flat ones.
    pub(in crate::scene) fn ensure_normals(&mut self) {
        if !self.normals.is_empty() {
            return;
        }
        if self.topology != Topology::Triangles {
            self.normals = vec![Vec3::Y; self.positions.len()];
            return;
        }
        if !self.indices.iter().copied().eq(0..self.positions.len() as u32) {
            let corners = std::mem::take(&mut self.indices);
            self.gather_vertices(&corners);
            self.indices = (0..corners.len() as u32).collect();
        }
        let face_normal = |face: &[Vec3]| (face[1] - face[0]).cross(face[2] - face[0]).normalize_or(Vec3::Y);
        let flat = |positions: &[Vec3]| -> Vec<Vec3> {
            positions.chunks_exact(3).flat_map(|face| [face_normal(face); 3]).collect()
        };
        self.normals = flat(&self.positions);
        for target in &mut self.morph_targets {
            let moved: Vec<Vec3> = self.positions.iter().zip(&target.positions).map(|(at, by)| at + by).collect();
            target.normals = flat(&moved).iter().zip(&self.normals).map(|(moved, at_rest)| moved - at_rest).collect();
        }
    }

    pub(crate) fn triangle(&self, number: usize) -> [Vec3; 3] {
        [0, 1, 2].map(|corner| self.positions[self.indices[3 * number + corner] as usize])
    }

    pub(crate) fn triangle_boxes(&self) -> impl Iterator<Item = Bounds> {
        (0..self.indices.len() / 3).map(|number| Bounds::around(self.triangle(number)).unwrap_or(Bounds::POINT))
    }

    pub(crate) fn fitting_reach_of(&self, triangle: u32) -> f32 {
        self.fitting_reaches.get(self.indices[3 * triangle as usize] as usize).copied().unwrap_or(0.0)
    }

    pub(crate) fn influences_a_vertex(&self) -> usize {
        self.influences.len() / self.positions.len().max(1)
    }

    pub(in crate::scene) fn bounds(&self) -> Bounds {
        Bounds::around(self.positions.iter().copied()).unwrap_or(Bounds::POINT)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (vertices, indices) = (self.positions.len(), self.indices.len());
        let (corners, noun) = match self.topology {
            Topology::Triangles => (3, "triangles"),
            Topology::Lines => (2, "lines"),
            Topology::Points => (1, "points"),
        };
        ensure!(indices > 0 && indices % corners == 0, Scene, "a mesh needs whole {noun}, but has {indices} indices");
        ensure!(indices / corners <= MAX_TRIANGLES, Limit, "a mesh has at most {MAX_TRIANGLES} {noun}");
        let highest = self.indices.iter().copied().max().unwrap_or(0) as usize;
        ensure!(highest < vertices, Scene, "mesh index {highest} is out of range for {vertices} vertices");
        check_attribute("positions", &self.positions, vertices)?;
        check_attribute("normals", &self.normals, vertices)?;
        check_attribute("tangents", &self.tangents, vertices)?;
        check_attribute("colours", &self.colors, vertices)?;
        self.uvs.iter().try_for_each(|uvs| check_attribute("texture coordinates", uvs, vertices))?;

        let (influences, each) = (self.influences.len(), self.influences_a_vertex());
        ensure!(influences == each * vertices, Scene, "a mesh has {influences} influences for {vertices} vertices");
        ensure!(each <= MAX_INFLUENCES, Limit, "a vertex has at most {MAX_INFLUENCES} influences, not {each}");
        for Influence { joint, weight } in &self.influences {
            let is_valid = weight.is_finite() && *weight >= 0.0 && (*joint as usize) < MAX_JOINTS;
            ensure!(is_valid, Scene, "a mesh gives joint {joint} a weight of {weight}");
        }
        ensure!(
            self.morph_targets.len() <= MAX_MORPH_TARGETS,
            Limit,
            "a mesh has at most {MAX_MORPH_TARGETS} morph targets"
        );
        for MorphTarget { positions, normals, tangents, uvs, colors } in &self.morph_targets {
            [positions, normals, tangents].iter().try_for_each(|it| check_attribute("morph offsets", it, vertices))?;
            uvs.iter().try_for_each(|it| check_attribute("morph offsets of texture coordinates", it, vertices))?;
            check_attribute("morph offsets of colours", colors, vertices)?;
        }
        Ok(())
    }

    pub(in crate::scene) fn gather_vertices(&mut self, sources: &[u32]) {
        fn gather<T: Copy>(values: &mut Vec<T>, sources: &[u32]) {
            if !values.is_empty() {
                *values = sources.iter().map(|&source| values[source as usize]).collect();
            }
        }
        let each = self.influences_a_vertex();
        self.influences =
            sources.iter().flat_map(|&source| &self.influences[source as usize * each..][..each]).copied().collect();
        for target in &mut self.morph_targets {
            [&mut target.positions, &mut target.normals, &mut target.tangents]
                .into_iter()
                .for_each(|offsets| gather(offsets, sources));
            target.uvs.iter_mut().for_each(|offsets| gather(offsets, sources));
            gather(&mut target.colors, sources);
        }
        self.fitting_reaches.truncate(if self.fitting_reaches.len() == self.positions.len() { usize::MAX } else { 0 });
        gather(&mut self.fitting_reaches, sources);
        gather(&mut self.positions, sources);
        gather(&mut self.normals, sources);
        gather(&mut self.tangents, sources);
        gather(&mut self.colors, sources);
        self.uvs.iter_mut().for_each(|uvs| gather(uvs, sources));
    }
}

fn check_attribute<T: bytemuck::Pod>(name: &str, values: &[T], vertices: usize) -> Result<()> {
    let count = values.len();
    ensure!(count == 0 || count == vertices, Scene, "a mesh has {count} {name} for {vertices} vertices");
    let finite = bytemuck::cast_slice::<T, f32>(values).iter().all(|value| value.is_finite());
    ensure!(finite, Scene, "a mesh's {name} are not all finite");
    Ok(())
}
