//! One glTF primitive to one mesh.

use glam::Vec3;
use gltf::json::{
    Accessor, Index,
    mesh::{Mode, Primitive, Semantic},
    validation::Checked,
};

use super::{
    Parsed, Within,
    document::{Document, element, known},
    draco::{self, Draco},
    json::Json,
    require,
};
use crate::scene::{Influence, MAX_INFLUENCES, MAX_MORPH_TARGETS, MAX_TRIANGLES, Mesh, MorphTarget, Topology};

struct Reader<'a> {
    document: &'a Document<'a>,
    primitive: &'a Primitive,
    draco: Option<Draco>,
    /// The count of its positions, which every attribute must have.
    vertices: u64,
    /// The vertices that its indices name, if that is not all. Many primitives may share one set of attributes.
    used: Option<Vec<u32>>,
}

/// The vertices and indices that a primitive says it has.
fn claimed(document: &Document, primitive: &Primitive) -> Parsed<[u64; 2]> {
    let count = |index: Option<Index<Accessor>>| {
        index.map(|it| Ok(element(&document.root.accessors, it, "accessor")?.count.0)).transpose()
    };
    let vertices: Parsed<_> = count(primitive.attributes.get(&Checked::Valid(Semantic::Positions)).copied());
    let vertices = vertices?.unwrap_or(0);
    Ok([vertices, count(primitive.indices)?.unwrap_or(vertices)])
}

fn packing(primitive: &Primitive) -> Option<Json<'_>> {
    primitive.extensions.as_ref()?.others.get(draco::EXTENSION).map(Json)
}

/// Roughly the bytes of its mesh, from its claims alone.
pub(super) fn estimate_bytes(document: &Document, primitive: &Primitive) -> Parsed<u64> {
    let [vertices, indices] = claimed(document, primitive)?;
    let corners = if known(&primitive.mode, "mode")? == Mode::Triangles { indices } else { indices.saturating_mul(3) };
    require!(
        corners / 3 <= MAX_TRIANGLES as u64,
        "it claims {} triangles, and the limit is {MAX_TRIANGLES}",
        corners / 3
    );
    let vertices = if packing(primitive).is_some() { vertices } else { vertices.min(indices) };
    // Flat shading gives each corner a vertex.
    let is_flat = !primitive.attributes.contains_key(&Checked::Valid(Semantic::Normals));
    let vertex_bytes = 16 * (primitive.attributes.len() + 1) + 36 * primitive.targets.as_ref().map_or(0, Vec::len);
    Ok(vertices.max(if is_flat { corners } else { 0 }).saturating_mul(vertex_bytes as u64).saturating_add(corners * 4))
}

/// `None` if there is nothing to draw.
pub(super) fn read_primitive(
    document: &Document,
    primitive: &Primitive,
    tangent_uv_set: Option<u8>,
) -> Parsed<Option<Mesh>> {
    let [vertices, indices] = claimed(document, primitive)?;
    let decode = |packing| Draco::decode(document, packing, vertices.saturating_add(indices));
    let draco = packing(primitive).map(decode).transpose()?;
    let mut reader = Reader { document, primitive, draco, vertices, used: None };
    let (topology, mut indices) = reader.connect()?;
    if vertices == 0 || indices.is_empty() {
        return Ok(None);
    }
    if primitive.indices.is_some() && reader.draco.is_none() {
        reader.used = renumber(&mut indices, vertices)?;
    }

    let positions: Vec<Vec3> = reader.attribute::<3, _>(Semantic::Positions, 3)?;
    let mut mesh = Mesh {
        topology,
        normals: reader.attribute::<3, _>(Semantic::Normals, 3)?,
        tangents: reader.attribute::<4, _>(Semantic::Tangents, 4)?,
        uvs: [
            reader.attribute::<2, _>(Semantic::TexCoords(0), 2)?,
            reader.attribute::<2, _>(Semantic::TexCoords(1), 2)?,
        ],
        colors: reader.attribute::<4, _>(Semantic::Colors(0), 3)?,
        influences: reader.influences(positions.len())?,
        morph_targets: reader.morph_targets()?,
        ..Mesh::new(positions, indices)
    };
    // glTF says to ignore tangents that come without normals.
    if mesh.normals.is_empty() {
        mesh.tangents.clear();
    }
    let lacks_tangents =
        |set: &usize| topology == Topology::Triangles && mesh.tangents.is_empty() && !mesh.uvs[*set].is_empty();
    if let Some(set) = tangent_uv_set.map(usize::from).filter(lacks_tangents) {
        mesh.generate_tangents(set)?;
    }
    Ok(Some(mesh))
}

/// If some vertices are not used, has the indices count only those that are, and returns those.
fn renumber(indices: &mut [u32], vertices: u64) -> Parsed<Option<Vec<u32>>> {
    let mut used = indices.to_vec();
    radsort::sort(&mut used);
    used.dedup();
    let highest = used.last().copied().unwrap_or(0);
    require!(u64::from(highest) < vertices, "mesh index {highest} is out of range for {vertices} vertices");
    if used.len() as u64 == vertices {
        return Ok(None);
    }
    indices.iter_mut().for_each(|index| *index = used.partition_point(|it| it < index) as u32);
    Ok(Some(used))
}

impl Reader<'_> {
    fn per_vertex<const N: usize>(&self, index: Index<Accessor>, least: usize) -> Parsed<Vec<[f32; N]>> {
        let (count, vertices) = (element(&self.document.root.accessors, index, "accessor")?.count.0, self.vertices);
        require!(count == vertices, "accessor {index} has {count} elements for {vertices} vertices");
        self.document.floats_at(index, self.used.as_deref(), least, [1.0; N])
    }

    fn attribute<const N: usize, T: From<[f32; N]>>(&self, semantic: Semantic, least: usize) -> Parsed<Vec<T>> {
        let name = semantic.to_string();
        let Some(&index) = self.primitive.attributes.get(&Checked::Valid(semantic)) else { return Ok(Vec::new()) };
        let accessor = element(&self.document.root.accessors, index, "accessor")?;
        let packed = self.draco.as_ref().map(|draco| draco.floats(&name, accessor, least)).transpose()?.flatten();
        Ok(packed.map_or_else(|| self.per_vertex(index, least).within(name), Ok)?.into_iter().map(T::from).collect())
    }

    /// Strips, fans and loops become lists.
    fn connect(&self) -> Parsed<(Topology, Vec<u32>)> {
        if let Some(draco) = &self.draco {
            return Ok((Topology::Triangles, draco.indices()));
        }
        let order = self
            .primitive
            .indices
            .map_or_else(|| Ok((0..self.vertices as u32).collect()), |it| self.document.indices(it))?;
        let whole = |mut order: Vec<u32>, corners: usize| {
            order.truncate(order.len() / corners * corners);
            order
        };
        let pairs = || order.windows(2);
        Ok(match known(&self.primitive.mode, "mode")? {
            Mode::Triangles => (Topology::Triangles, whole(order, 3)),
            Mode::TriangleStrip => {
                let turned = order.windows(3).enumerate().flat_map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]]);
                (Topology::Triangles, turned.collect())
            }
            Mode::TriangleFan => {
                (Topology::Triangles, pairs().skip(1).flat_map(|it| [it[0], it[1], order[0]]).collect())
            }
            Mode::Lines => (Topology::Lines, whole(order, 2)),
            Mode::LineStrip => (Topology::Lines, pairs().flatten().copied().collect()),
            Mode::LineLoop => {
                (Topology::Lines, pairs().flatten().chain(order.last()).chain(order.first()).copied().collect())
            }
            Mode::Points => (Topology::Points, order),
        })
    }

    fn influences(&self, vertices: usize) -> Parsed<Vec<Influence>> {
        let mut sets: Vec<[Vec<[f32; 4]>; 2]> = Vec::new();
        while self.primitive.attributes.contains_key(&Checked::Valid(Semantic::Joints(sets.len() as u32))) {
            let set = sets.len() as u32;
            require!(sets.len() < MAX_INFLUENCES / 4, "it has more than {MAX_INFLUENCES} joints a vertex");
            let both = [self.attribute(Semantic::Joints(set), 4)?, self.attribute(Semantic::Weights(set), 4)?];
            require!(
                both.iter().all(|it| it.len() == vertices),
                "its JOINTS_{set} and WEIGHTS_{set} are not one to a vertex"
            );
            sets.push(both);
        }
        let of_vertex = |vertex: usize| {
            sets.iter().flat_map(move |[joints, weights]| {
                (0..4).map(move |at| Influence::new(joints[vertex][at] as u32, weights[vertex][at]))
            })
        };
        Ok((0..vertices).flat_map(of_vertex).collect())
    }

    fn morph_targets(&self) -> Parsed<Vec<MorphTarget>> {
        let targets = self.primitive.targets.as_deref().unwrap_or_default();
        require!(targets.len() <= MAX_MORPH_TARGETS, "it has more than {MAX_MORPH_TARGETS} morph targets");
        let offsets = |index: Option<Index<Accessor>>| {
            let values = index.map(|index| self.per_vertex::<4>(index, 3)).transpose()?;
            Parsed::Ok(values.unwrap_or_default().iter().map(|it| Vec3::from_slice(it)).collect())
        };
        let read = |(number, it): (usize, &gltf::json::mesh::MorphTarget)| {
            let target = || {
                Parsed::Ok(MorphTarget {
                    positions: offsets(it.positions)?,
                    normals: offsets(it.normals)?,
                    tangents: offsets(it.tangents)?,
                })
            };
            target().within(format_args!("morph target {number}"))
        };
        targets.iter().enumerate().map(read).collect()
    }
}
