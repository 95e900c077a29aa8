//! The glTF meshes that are in use, decoded in parallel.

use std::collections::{BTreeMap, HashMap};

use gltf::json::{Index, mesh::Primitive};
use rayon::prelude::*;

use super::{
    Parsed, Within,
    document::{Document, element},
    hierarchy::Node,
    primitive::{estimate_bytes, read_primitive},
};
use crate::scene::{Handle, Material, Mesh, Scene, Shading, Topology};

/// The drawable primitives of each glTF mesh, by its index.
pub(super) type Parts = HashMap<usize, Vec<Part>>;

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub mesh: Handle<Mesh>,
    pub material: Handle<Material>,
    /// Roughly what another copy of the mesh takes.
    pub bytes: u64,
}

struct Job<'a> {
    mesh: usize,
    place: String,
    primitive: &'a Primitive,
    material: Handle<Material>,
    tangent_uv_set: Option<u8>,
    bytes: u64,
}

pub(super) fn add_meshes(
    document: &Document,
    nodes: &[Node],
    materials: &[Handle<Material>],
    scene: &mut Scene,
) -> Parsed<Parts> {
    let root = &document.root;
    let used: BTreeMap<usize, usize> = nodes
        .iter()
        .filter(|it| it.is_shown)
        .filter_map(|it| Some((root.nodes[it.index].mesh?.value(), it.index)))
        .collect();
    let (mut jobs, mut default_material) = (Vec::new(), None);
    for (mesh, node) in used {
        let source = element(&root.meshes, Index::new(mesh as u32), "mesh").within(format_args!("node {node}"))?;
        for (number, primitive) in source.primitives.iter().enumerate() {
            let place = format!("mesh {mesh}, primitive {number}");
            let material = match (primitive.material, default_material) {
                (Some(used), _) => {
                    element(&root.materials, used, "material").map(|_| materials[used.value()]).within(&place)?
                }
                (None, Some(material)) => material,
                (None, None) => *default_material.insert(scene.add_material(Material::default())?),
            };
            let bytes = estimate_bytes(document, primitive).within(&place)?;
            document.budget.spend(bytes).within(&place)?;
            jobs.push(Job {
                mesh,
                place,
                primitive,
                material,
                tangent_uv_set: scene.material(material)?.tangent_uv_set(),
                bytes,
            });
        }
    }
    let read = |job: &Job| {
        read_primitive(document, job.primitive, job.tangent_uv_set)
            .within(&job.place)
            .inspect(|_| document.progress.step())
    };
    let meshes = jobs.par_iter().map(read).collect::<Parsed<Vec<_>>>()?;

    let (mut parts, mut unlit) = (Parts::new(), HashMap::new());
    for (job, mesh) in jobs.into_iter().zip(meshes).filter_map(|(job, mesh)| Some((job, mesh?))) {
        let material = match unlit.get(&job.material) {
            _ if mesh.topology == Topology::Triangles || !mesh.normals.is_empty() => job.material,
            Some(&twin) => twin,
            None => {
                *unlit.entry(job.material).or_insert(scene.add_material(unlit_twin(scene.material(job.material)?))?)
            }
        };
        let mesh = scene.add_mesh(mesh).within(job.place)?;
        parts.entry(job.mesh).or_default().push(Part { mesh, material, bytes: job.bytes });
    }
    Ok(parts)
}

/// glTF draws points and lines that have no normals without lighting, as the sum of their base colour and emission.
fn unlit_twin(material: &Material) -> Material {
    let base_color = (material.base_color + material.emissive.extend(0.0)).min(glam::Vec4::ONE);
    let mut twin = Material {
        name: material.name.clone(),
        shading: Shading::Unlit,
        base_color,
        alpha: material.alpha,
        ..Material::default()
    };
    twin.maps.base_color = material.maps.base_color;
    twin
}
