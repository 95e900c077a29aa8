use glam::{Vec2, Vec3, Vec4};

use super::Bounds;
use crate::{Result, error::ensure};

/// Indexed triangles, counter-clockwise seen from the front.
///
/// An optional attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// Vertex positions, in metres.
    pub positions: Vec<Vec3>,
    /// Three vertex indices a triangle.
    pub indices: Vec<u32>,
    /// Optional unit normals. Without them the mesh is shaded flat.
    pub normals: Vec<Vec3>,
    /// Optional tangents, with the bitangent's sign in `w`. Normal maps need them.
    pub tangents: Vec<Vec4>,
    /// Two optional sets of texture coordinates.
    pub uvs: [Vec<Vec2>; 2],
    /// Optional linear colours from 0 to 1, which multiply the base colour.
    pub colors: Vec<Vec4>,
}

impl Mesh {
    /// A mesh with no optional attributes.
    pub fn new(positions: Vec<Vec3>, indices: Vec<u32>) -> Self {
        Self { positions, indices, ..Self::default() }
    }

    /// Computes MikkTSpace tangents from the given set of texture coordinates, as glTF asks.
    pub fn generate_tangents(&mut self, uv_set: usize) -> Result<()> {
        self.validate()?;
        let has_uvs = self.uvs.get(uv_set).is_some_and(|uvs| !uvs.is_empty());
        ensure!(has_uvs, Scene, "tangents need texture coordinate set {uv_set}, which the mesh lacks");
        self.ensure_normals();
        let mut corners =
            TangentCorners { mesh: self, uv_set, tangents: vec![Vec4::X.with_w(1.0); self.indices.len()] };
        bevy_mikktspace::generate_tangents(&mut corners).map_err(|cause| crate::Error::Scene(cause.to_string()))?;
        let corner_tangents = corners.tangents;

        // A vertex is split only where its corners disagree, as along a mirrored seam.
        let mut vertex_of = std::collections::HashMap::new();
        let (mut sources, mut tangents) = (Vec::new(), Vec::new());
        for (index, tangent) in self.indices.iter_mut().zip(corner_tangents) {
            *index = *vertex_of.entry((*index, tangent.to_array().map(f32::to_bits))).or_insert_with(|| {
                sources.push(*index);
                tangents.push(tangent);
                sources.len() as u32 - 1
            });
        }
        self.gather_vertices(&sources);
        self.tangents = tangents;
        Ok(())
    }

    /// Gives a mesh that has no normals flat ones.
    pub(super) fn ensure_normals(&mut self) {
        if !self.normals.is_empty() {
            return;
        }
        let corners = std::mem::take(&mut self.indices);
        self.gather_vertices(&corners);
        self.indices = (0..corners.len() as u32).collect();
        let face_normal = |face: &[Vec3]| (face[1] - face[0]).cross(face[2] - face[0]).normalize_or(Vec3::Y);
        self.normals = self.positions.chunks_exact(3).flat_map(|face| [face_normal(face); 3]).collect();
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around(self.positions.iter().copied()).unwrap_or(Bounds::new(Vec3::ZERO, Vec3::ZERO))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let (vertices, indices) = (self.positions.len(), self.indices.len());
        ensure!(indices > 0 && indices % 3 == 0, Scene, "a mesh needs whole triangles, but has {indices} indices");
        let highest = self.indices.iter().copied().max().unwrap_or(0) as usize;
        ensure!(highest < vertices, Scene, "mesh index {highest} is out of range for {vertices} vertices");
        check_attribute("positions", &self.positions, vertices)?;
        check_attribute("normals", &self.normals, vertices)?;
        check_attribute("tangents", &self.tangents, vertices)?;
        check_attribute("colours", &self.colors, vertices)?;
        self.uvs.iter().try_for_each(|uvs| check_attribute("texture coordinates", uvs, vertices))
    }

    fn gather_vertices(&mut self, sources: &[u32]) {
        fn gather<T: Copy>(values: &mut Vec<T>, sources: &[u32]) {
            if !values.is_empty() {
                *values = sources.iter().map(|&source| values[source as usize]).collect();
            }
        }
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

struct TangentCorners<'a> {
    mesh: &'a Mesh,
    uv_set: usize,
    tangents: Vec<Vec4>,
}

impl TangentCorners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.indices[face * 3 + corner] as usize
    }
}

impl bevy_mikktspace::Geometry for TangentCorners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.indices.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.vertex(face, corner)].into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        // MikkTSpace's V points up; glTF's points down.
        let uv = self.mesh.uvs[self.uv_set][self.vertex(face, corner)];
        [uv.x, 1.0 - uv.y]
    }

    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, corner: usize) {
        if let Some(tangent) = space.map(|space| Vec4::from(space.tangent_encoded())).filter(|t| t.is_finite()) {
            self.tangents[face * 3 + corner] = tangent;
        }
    }
}
