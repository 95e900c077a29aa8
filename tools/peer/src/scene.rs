//! Spawns a flat glTF file of plain meshes and point lights, as `pillars` is.

use std::{error::Error, f32::consts::PI, path::Path};

use bevy::{
    asset::RenderAssetUsages,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};

/// Returns the file's camera.
pub fn spawn(world: &mut World, path: &Path) -> Result<(Transform, Projection), Box<dyn Error>> {
    let (document, buffers, _) = gltf::import(path)?;
    let mut meshes = Vec::new();
    for primitive in document.meshes().filter_map(|mesh| mesh.primitives().next()) {
        let reader = primitive.reader(|buffer| Some(&buffers[buffer.index()]));
        let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(
                Mesh::ATTRIBUTE_POSITION,
                reader.read_positions().ok_or("no positions")?.collect::<Vec<_>>(),
            )
            .with_inserted_attribute(
                Mesh::ATTRIBUTE_NORMAL,
                reader.read_normals().ok_or("no normals")?.collect::<Vec<_>>(),
            )
            .with_inserted_indices(Indices::U32(reader.read_indices().ok_or("no indices")?.into_u32().collect()));
        let factors = primitive.material().pbr_metallic_roughness();
        let material = StandardMaterial {
            base_color: LinearRgba::from_f32_array(factors.base_color_factor()).into(),
            metallic: factors.metallic_factor(),
            perceptual_roughness: factors.roughness_factor(),
            ..default()
        };
        let mesh = Mesh3d(world.resource_mut::<Assets<Mesh>>().add(mesh));
        meshes.push((mesh, MeshMaterial3d(world.resource_mut::<Assets<StandardMaterial>>().add(material))));
    }

    let mut camera = None;
    for node in document.nodes() {
        let transform = Transform::from_matrix(Mat4::from_cols_array_2d(&node.transform().matrix()));
        if let Some(mesh) = node.mesh() {
            world.spawn((meshes[mesh.index()].clone(), transform));
        }
        if let Some(light) = node.light() {
            let color = LinearRgba::from_f32_array_no_alpha(light.color()).into();
            // Bevy's point lights are in lumens.
            let (intensity, range) = (light.intensity() * 4.0 * PI, light.range().ok_or("a light has no range")?);
            world.spawn((PointLight { color, intensity, range, shadow_maps_enabled: false, ..default() }, transform));
        }
        if let Some(found) = node.camera()
            && let gltf::camera::Projection::Perspective(lens) = found.projection()
        {
            let lens = PerspectiveProjection {
                fov: lens.yfov(),
                near: lens.znear(),
                far: lens.zfar().unwrap_or(1e4),
                ..default()
            };
            camera = Some((transform, lens.into()));
        }
    }
    Ok(camera.ok_or("the file has no perspective camera")?)
}
