//! glTF primitives to meshes.

use std::collections::{BTreeSet, HashMap};

use gltf::json::{
    Index,
    mesh::{Mode, Primitive, Semantic},
    validation::Checked,
};
use rayon::prelude::*;

use super::{
    Parsed, Within,
    document::{Document, element, known},
    nodes::Placed,
};
use crate::scene::{Handle, Material, Mesh, Scene};

/// The drawable primitives of each glTF mesh that is in use, by its index.
pub(super) type Parts = HashMap<usize, Vec<(Handle<Mesh>, Handle<Material>)>>;

pub(super) fn add_meshes(
    document: &Document,
    placed: &[Placed],
    materials: &[Handle<Material>],
    scene: &mut Scene,
) -> Parsed<Parts> {
    let root = &document.root;
    let used: BTreeSet<u32> =
        placed.iter().filter_map(|it| root.nodes[it.node].mesh).map(|it| it.value() as u32).collect();
    let (mut jobs, mut default_material) = (Vec::new(), None);
    for index in used {
        for (number, primitive) in element(&root.meshes, Index::new(index), "mesh")?.primitives.iter().enumerate() {
            let place = format!("mesh {index}, primitive {number}");
            let material = match (primitive.material, default_material) {
                (Some(used), _) => {
                    element(&root.materials, used, "material").map(|_| materials[used.value()]).within(&place)?
                }
                (None, Some(material)) => material,
                (None, None) => *default_material.insert(scene.add_material(Material::default())?),
            };
            let tangent_uv_set = scene.material(material)?.tangent_uv_set().map(usize::from);
            jobs.push((index as usize, place, primitive, material, tangent_uv_set));
        }
    }
    let meshes = jobs
        .par_iter()
        .map(|(_, place, primitive, _, uv_set)| read_primitive(document, primitive, *uv_set).within(place));
    let meshes = meshes.collect::<Parsed<Vec<_>>>()?;
    let mut parts = Parts::new();
    for ((index, place, _, material, _), mesh) in jobs.into_iter().zip(meshes) {
        let added = mesh.map(|mesh| scene.add_mesh(mesh)).transpose().within(place)?;
        parts.entry(index).or_default().extend(added.map(|mesh| (mesh, material)));
    }
    Ok(parts)
}

/// `None` if there are no triangles to draw.
fn read_primitive(document: &Document, primitive: &Primitive, tangent_uv_set: Option<usize>) -> Parsed<Option<Mesh>> {
    fn attribute<const N: usize, T: From<[f32; N]>>(
        (document, primitive): (&Document, &Primitive),
        semantic: Semantic,
        least: usize,
    ) -> Parsed<Vec<T>> {
        let accessor = primitive.attributes.get(&Checked::Valid(semantic));
        let values = accessor.map(|&accessor| document.floats(accessor, least, [1.0; N])).transpose()?;
        Ok(values.unwrap_or_default().into_iter().map(T::from).collect())
    }
    let source = (document, primitive);
    let positions: Vec<glam::Vec3> = attribute::<3, _>(source, Semantic::Positions, 3)?;
    let order =
        primitive.indices.map_or_else(|| Ok((0..positions.len() as u32).collect()), |it| document.indices(it))?;
    let indices: Vec<u32> = match known(&primitive.mode, "mode")? {
        Mode::Triangles => order.as_chunks::<3>().0.concat(),
        Mode::TriangleStrip => {
            order.windows(3).enumerate().flat_map(|(at, it)| [it[0], it[1 + at % 2], it[2 - at % 2]]).collect()
        }
        Mode::TriangleFan => order.windows(2).skip(1).flat_map(|pair| [pair[0], pair[1], order[0]]).collect(),
        Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip => {
            document.warn("points and lines are not drawn");
            Vec::new()
        }
    };
    if positions.is_empty() || indices.is_empty() {
        return Ok(None);
    }
    let mut mesh = Mesh {
        normals: attribute::<3, _>(source, Semantic::Normals, 3)?,
        tangents: attribute::<4, _>(source, Semantic::Tangents, 4)?,
        uvs: [
            attribute::<2, _>(source, Semantic::TexCoords(0), 2)?,
            attribute::<2, _>(source, Semantic::TexCoords(1), 2)?,
        ],
        colors: attribute::<4, _>(source, Semantic::Colors(0), 3)?,
        ..Mesh::new(positions, indices)
    };
    // glTF says to ignore tangents that come without normals.
    if mesh.normals.is_empty() {
        mesh.tangents.clear();
    }
    if let Some(set) = tangent_uv_set.filter(|&set| mesh.tangents.is_empty() && !mesh.uvs[set].is_empty()) {
        mesh.generate_tangents(set)?;
    }
    Ok(Some(mesh))
}
