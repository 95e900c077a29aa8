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

/// Roughly the bytes of its mesh, from its claims alone.
pub(super) fn estimate_bytes(document: &Document, primitive: &Primitive) -> Parsed<u64> {
    let [vertices, indices] = claimed(document, primitive)?;
    let corners = if known(&primitive.mode, "mode")? == Mode::Triangles { indices } else { indices.saturating_mul(3) };
    require!(
        corners / 3 <= MAX_TRIANGLES as u64,
        "it claims {} triangles, and the limit is {MAX_TRIANGLES}",
        corners / 3
    );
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
    let packing = primitive.extensions.as_ref().and_then(|all| all.others.get(draco::EXTENSION));
    let elements = claimed(document, primitive)?.into_iter().fold(0, u64::saturating_add);
    let draco = packing.map(|packing| Draco::decode(document, Json(packing), elements)).transpose()?;
    let reader = Reader { document, primitive, draco };
    let positions: Vec<Vec3> = reader.attribute::<3, _>(Semantic::Positions, 3)?;
    let (topology, indices) = reader.connect(positions.len())?;
    if positions.is_empty() || indices.is_empty() {
        return Ok(None);
    }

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

impl Reader<'_> {
    fn attribute<const N: usize, T: From<[f32; N]>>(&self, semantic: Semantic, least: usize) -> Parsed<Vec<T>> {
        let name = semantic.to_string();
        let Some(&index) = self.primitive.attributes.get(&Checked::Valid(semantic)) else { return Ok(Vec::new()) };
        let accessor = element(&self.document.root.accessors, index, "accessor")?;
        let packed = self.draco.as_ref().map(|draco| draco.floats(&name, accessor, least)).transpose()?.flatten();
        Ok(packed.map_or_else(|| self.document.floats(index, least, [1.0; N]), Ok)?.into_iter().map(T::from).collect())
    }

    /// Strips, fans and loops become lists.
    fn connect(&self, vertices: usize) -> Parsed<(Topology, Vec<u32>)> {
        if let Some(draco) = &self.draco {
            return Ok((Topology::Triangles, draco.indices()));
        }
        let order = self
            .primitive
            .indices
            .map_or_else(|| Ok((0..vertices as u32).collect()), |it| self.document.indices(it))?;
        let pairs = || order.windows(2);
        Ok(match known(&self.primitive.mode, "mode")? {
            Mode::Triangles => (Topology::Triangles, order.as_chunks::<3>().0.concat()),
            Mode::TriangleStrip => {
                let turned = order.windows(3).enumerate().flat_map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]]);
                (Topology::Triangles, turned.collect())
            }
            Mode::TriangleFan => {
                (Topology::Triangles, pairs().skip(1).flat_map(|it| [it[0], it[1], order[0]]).collect())
            }
            Mode::Lines => (Topology::Lines, order.as_chunks::<2>().0.concat()),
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
            let values = index.map(|index| self.document.floats(index, 3, [0.0; 4])).transpose()?;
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
