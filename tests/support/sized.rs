//! glTF files of any size, for measuring how loading scales.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde_json::{Value, json};

/// What can be counted, and a count at which it outweighs the fixed costs.
pub const KINDS: [(&str, usize); 3] = [("nodes", 10_000), ("lights", 10_000), ("triangles", 100_000)];

/// Writes a file with `count` of one of the [`KINDS`].
pub fn write(folder: &Path, kind: &str, count: usize) -> PathBuf {
    let (nodes, triangles) = if kind == "triangles" { (1, count) } else { (count, 1) };
    let corners = (0..triangles).flat_map(|at| [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(|[x, y]| [x, y, at as f32]));
    let (corners, name): (Vec<[f32; 3]>, _) = (corners.collect(), format!("{kind}{count}"));
    fs::write(folder.join(format!("{name}.bin")), bytemuck::cast_slice(&corners)).unwrap();
    let node = |at: usize| match kind {
        "lights" => json!({"translation": [at, 0, 0], "extensions": {"KHR_lights_punctual": {"light": at}}}),
        _ => json!({"translation": [at, 0, 0], "mesh": 0}),
    };
    let document = json!({
        "asset": {"version": "2.0"},
        "nodes": (0..nodes).map(node).collect::<Value>(),
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": corners.len(), "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": corners.len() * 12}],
        "buffers": [{"byteLength": corners.len() * 12, "uri": format!("{name}.bin")}],
        "extensions": {"KHR_lights_punctual": {"lights": vec![json!({"type": "point"}); if kind == "lights" { count } else { 1 }]}}
    });
    let path = folder.join(format!("{name}.gltf"));
    fs::write(&path, document.to_string()).unwrap();
    path
}
