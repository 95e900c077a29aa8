//! glTF geometry, in each form that exporters write it.

use lightloop::{
    glam::{Quat, Vec3, vec3},
    scene::{Mesh, Shading, Topology},
};
use serde_json::{Value, json};

use crate::{files::*, support::*};

fn mesh_of(document: &Value) -> Mesh {
    load(document).unwrap().scene.meshes().next().unwrap().1.clone()
}

fn corners(mesh: &Mesh) -> Vec<Vec3> {
    mesh.indices.iter().map(|&index| mesh.positions[index as usize]).collect()
}

fn unindexed(mode: u32) -> Value {
    with(square(), |it| {
        it["meshes"][0]["primitives"][0] = json!({"attributes": {"POSITION": 0}, "mode": mode, "material": 0})
    })
}

#[test]
fn each_mode_joins_vertices_as_the_specification_says() {
    let points = [vec3(-1.0, -1.0, 0.0), vec3(1.0, -1.0, 0.0), vec3(1.0, 1.0, 0.0), vec3(-1.0, 1.0, 0.0)];
    let modes: [(Topology, &[usize]); 7] = [
        (Topology::Points, &[0, 1, 2, 3]),
        (Topology::Lines, &[0, 1, 2, 3]),
        (Topology::Lines, &[0, 1, 1, 2, 2, 3, 3, 0]),
        (Topology::Lines, &[0, 1, 1, 2, 2, 3]),
        (Topology::Triangles, &[0, 1, 2]),
        (Topology::Triangles, &[0, 1, 2, 1, 3, 2]),
        (Topology::Triangles, &[1, 2, 0, 2, 3, 0]),
    ];
    for (mode, (topology, order)) in (0..).zip(modes) {
        let scene = load(&unindexed(mode)).unwrap().scene;
        let instance = scene.instances().next().unwrap().1;
        let mesh = scene.mesh(instance.mesh).unwrap();
        assert_eq!(
            (mesh.topology, corners(mesh)),
            (topology, order.iter().map(|&at| points[at]).collect()),
            "mode {mode}"
        );
        assert_eq!(scene.material(instance.material).unwrap().shading == Shading::Unlit, mode < 4);
    }
}

#[test]
fn points_and_lines_are_a_pixel_wide_on_both_paths() {
    let folder = Folder::new();
    for (mode, path, lit) in [(0, "deferred", 4..=4), (2, "deferred", 78..=80), (3, "forward", 59..=61)] {
        folder.write("a.gltf", unindexed(mode).to_string());
        // The square is 20 pixels across.
        let words = format!("a.gltf --preset bare --size 41x41 --eye 0,0,2.05 --target 0,0,0 --fov 90 --path {path}");
        let count = folder.render("a.exr", &words).iter().filter(|it| it.distance(vec3(0.8, 0.4, 0.2)) < 0.01).count();
        assert!(lit.contains(&count), "mode {mode} lit {count} pixels");
    }
}

#[test]
fn quantised_sparse_and_packed_data_give_the_plain_mesh() {
    let plain = mesh_of(&square());
    let quantised = with(square(), |it| {
        let shorts = [[-1, -1, 0, 9], [1, -1, 0, 9], [1, 1, 0, 9], [-1, 1, 0, 9]]
            .map(|it| it.map(|x: i16| x.saturating_mul(32_767)));
        let view = push_view(it, bytemuck::cast_slice(&shorts));
        it["bufferViews"][view]["byteStride"] = json!(8);
        it["accessors"][0] =
            json!({"bufferView": view, "componentType": 5122, "normalized": true, "count": 4, "type": "VEC3"});
        it["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
    });
    let sparse = with(square(), |it| {
        let places = json!({"bufferView": push_view(it, &[0, 1, 2, 3]), "componentType": 5121});
        let sparse = json!({"count": 4, "indices": places, "values": {"bufferView": 0}});
        it["accessors"][0] = json!({"componentType": 5126, "count": 4, "type": "VEC3", "sparse": sparse});
    });
    for document in [quantised, sparse, packed_square()] {
        let mesh = mesh_of(&document);
        assert_eq!((corners(&mesh), &mesh.uvs), (corners(&plain), &plain.uvs));
    }
}

/// The square with its positions and indices packed by meshoptimizer.
pub fn packed_square() -> Value {
    let positions: Vec<[f32; 3]> = bytemuck::pod_collect_to_vec(&square_bytes()[..48]);
    let streams = [
        (0, meshopt::encode_vertex_buffer(&positions).unwrap(), "ATTRIBUTES", 4, 12),
        (2, meshopt::encode_index_buffer(&[0, 1, 2, 0, 2, 3], 4).unwrap(), "TRIANGLES", 6, 2),
    ];
    with(square(), |it| {
        let fallback = json!({"byteLength": 48, "extensions": {"EXT_meshopt_compression": {"fallback": true}}});
        let fallback = push(it, "buffers", fallback);
        for (accessor, bytes, mode, count, stride) in streams {
            let buffer = push(it, "buffers", json!({"byteLength": bytes.len(), "uri": data_uri(&bytes)}));
            let packing = json!({"buffer": buffer, "byteLength": bytes.len(), "byteStride": stride, "count": count, "mode": mode});
            let view = json!({"buffer": fallback, "byteLength": count * stride, "extensions": {"EXT_meshopt_compression": packing}});
            it["accessors"][accessor]["bufferView"] = json!(push(it, "bufferViews", view));
            it["accessors"][accessor]["byteOffset"] = json!(0);
        }
        it["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    })
}

#[test]
fn primitives_that_share_their_vertices_each_take_only_their_own() {
    const PRIMITIVES: usize = 2000;
    let point = |at: usize| [at as f32, (at % 3) as f32, (at % 2) as f32];
    let document = with(square(), |it| {
        let positions = push_floats(it, &(0..PRIMITIVES * 4).map(point).collect::<Vec<_>>());
        let places = json!({"bufferView": push_view(it, &[5, 6]), "componentType": 5121});
        let values = json!({"bufferView": push_view(it, bytemuck::cast_slice(&[-1f32; 6]))});
        it["accessors"][positions]["sparse"] = json!({"count": 2, "indices": places, "values": values});
        let indices: Vec<u32> = (0..PRIMITIVES as u32).flat_map(|at| [3, 0, 1].map(|it| at * 4 + it)).collect();
        let view = push_view(it, bytemuck::cast_slice(&indices));
        let primitive = |at: usize| {
            let indices =
                json!({"bufferView": view, "byteOffset": at * 12, "componentType": 5125, "count": 3, "type": "SCALAR"});
            json!({"attributes": {"POSITION": positions, "NORMAL": positions}, "indices": push(it, "accessors", indices)})
        };
        let primitives: Value = (0..PRIMITIVES).map(primitive).collect();
        it["meshes"][0]["primitives"] = primitives;
    });
    let scene = load_with(&document, |it| it.max_decoded_bytes = 8 << 20).unwrap().scene;
    assert_eq!(scene.meshes().count(), PRIMITIVES);
    for (at, (_, mesh)) in scene.meshes().enumerate() {
        let expected = [3, 0, 1].map(|it| if at * 4 + it == 5 { Vec3::NEG_ONE } else { point(at * 4 + it).into() });
        assert_eq!((mesh.positions.len(), corners(mesh)), (3, expected.into()));
    }
}

#[test]
fn a_huge_fan_with_collapsed_triangles_gets_tangents_along_u() {
    const SPOKES: u32 = 30_000;
    let rim = (0..=SPOKES).map(|at| Quat::from_rotation_z(at as f32 * 6.0 / SPOKES as f32) * Vec3::X);
    let indices = (1..=SPOKES).flat_map(|at| [0, at, at + 1, at, at, at + 1]).collect();
    let mut fan = Mesh::new([Vec3::ZERO].into_iter().chain(rim).collect(), indices);
    fan.normals = vec![Vec3::Z; fan.positions.len()];
    fan.uvs[0] = fan.positions.iter().map(|at| [at.y, at.x].into()).collect();
    fan.generate_tangents(0).unwrap();
    assert!(fan.tangents.iter().all(|it| it.distance(Vec3::Y.extend(1.0)) < 0.01));
}

#[test]
fn copies_of_a_node_are_placed_under_it() {
    let document = with(square(), |it| {
        let attributes = json!({
            "TRANSLATION": push_floats(it, &[[1.0, 0.0, 0.0], [0.0, 2.0, 0.0]]),
            "ROTATION": push_floats(it, &[Quat::IDENTITY.into(), Quat::from_rotation_z(90f32.to_radians()).to_array()]),
            "SCALE": push_floats(it, &[[1.0; 3], [3.0, 1.0, 1.0]]),
        });
        it["nodes"][0] = json!({"mesh": 0, "scale": [10, 10, 10], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}});
    });
    let scene = load(&document).unwrap().scene;
    let tips: Vec<_> = scene.instances().map(|(_, it)| it.world_from_mesh.transform_point3(Vec3::X).round()).collect();
    assert_eq!(tips, [vec3(20.0, 0.0, 0.0), vec3(0.0, 50.0, 0.0)]);
}

#[test]
fn a_file_shows_its_default_scene_the_one_chosen_or_with_none_every_node() {
    let document = with(square(), |it| {
        it["nodes"] = (1..=3).map(|x| json!({"mesh": 0, "translation": [x, 0, 0]})).collect();
        (it["scenes"], it["scene"]) =
            (json!([{"nodes": [0]}, {"nodes": [1]}, {"name": "late", "nodes": [2]}, {}]), json!(1));
    });
    let places = |document: &Value, choice: Option<&str>| {
        let scene = load_with(document, |it| it.scene = choice.map(String::from))?.scene;
        lightloop::Result::<Vec<f32>>::Ok(scene.instances().map(|(_, it)| it.world_from_mesh.translation.x).collect())
    };
    for (choice, expected) in [(None, &[2.0][..]), (Some("0"), &[1.0]), (Some("late"), &[3.0]), (Some("3"), &[])] {
        assert_eq!(places(&document, choice).unwrap(), expected);
    }
    assert!(places(&document, Some("9")).unwrap_err().to_string().contains("2: \"late\""));
    let sceneless = with(document, |it| it.as_object_mut().unwrap().retain(|key, _| !key.starts_with("scene")));
    assert_eq!(places(&sceneless, None).unwrap(), [1.0, 2.0, 3.0]);
}
