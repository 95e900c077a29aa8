//! A scratch folder to run the command in, and small glTF files to put there.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use lightloop::{
    glam::Vec3,
    import::{ImportOptions, Imported, load_gltf},
};
use serde_json::{Value, json};

use crate::support::{lightloop, succeed, with};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        fs::write(self.path(name), contents).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            fs::read_dir(self.0.path()).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = lightloop(words.split_whitespace());
        command.current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub fn run(&self, words: &str) -> String {
        succeed(&mut self.command(words))
    }

    /// Renders under validation, and returns the pixels as they are stored, scaled to 1.
    #[track_caller]
    pub fn render(&self, file: &str, words: &str) -> Vec<Vec3> {
        self.run(&format!("render --validate -o {file} {words}"));
        self.pixels(file)
    }

    pub fn pixels(&self, file: &str) -> Vec<Vec3> {
        image::open(self.path(file)).unwrap().into_rgb32f().pixels().map(|pixel| pixel.0.into()).collect()
    }

    /// The command ends with this status and one line of error that says `cause`, and leaves no file behind.
    #[track_caller]
    pub fn refuses(&self, words: &str, status: i32, cause: &str) {
        let before = self.names();
        assert_refusal(self.command(words).output().unwrap(), status, cause);
        assert_eq!(self.names(), before);
    }
}

#[track_caller]
pub fn assert_refusal(output: Output, status: i32, cause: &str) {
    let stderr = String::from_utf8(output.stderr).unwrap();
    let lines: Vec<_> =
        stderr.lines().filter(|line| !line.starts_with("device: ") && !line.starts_with("warning: ")).collect();
    assert!(
        matches!(lines[..], [line] if line.starts_with("error: ") && line.contains(cause)),
        "{stderr:?} should say {cause:?}"
    );
    assert_eq!(output.status.code(), Some(status), "{stderr}");
}

/// Four corners of a square two metres across that faces +Z, their texture coordinates, and six 16-bit indices.
pub fn square_bytes() -> Vec<u8> {
    let floats =
        [-1f32, -1.0, 0.0, 1.0, -1.0, 0.0, 1.0, 1.0, 0.0, -1.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 0.0];
    [bytemuck::cast_slice(&floats), bytemuck::cast_slice::<_, u8>(&[0u16, 1, 2, 0, 2, 3])].concat()
}

pub fn data_uri(bytes: &[u8]) -> String {
    format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(bytes))
}

/// A file with that square as its one node.
pub fn square() -> Value {
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}]}],
        "materials": [{"name": "paint", "pbrMetallicRoughness": {"baseColorFactor": [0.8, 0.4, 0.2, 1], "metallicFactor": 0}}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3", "min": [-1, -1, 0], "max": [1, 1, 0]},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 4, "type": "VEC2"},
            {"bufferView": 0, "byteOffset": 80, "componentType": 5123, "count": 6, "type": "SCALAR"}
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 92}],
        "buffers": [{"byteLength": 92, "uri": data_uri(&square_bytes())}]
    })
}

pub fn glb(document: &Value, binary: &[u8]) -> Vec<u8> {
    let chunk = |kind: &[u8], data: &[u8], padding: u8| {
        let length = data.len().next_multiple_of(4);
        [&(length as u32).to_le_bytes(), kind, data, &vec![padding; length - data.len()]].concat()
    };
    let chunks = [chunk(b"JSON", document.to_string().as_bytes(), b' '), chunk(b"BIN\0", binary, 0)].concat();
    [b"glTF", &2u32.to_le_bytes()[..], &(chunks.len() as u32 + 12).to_le_bytes(), &chunks].concat()
}

pub fn load(document: &Value) -> lightloop::Result<Imported> {
    load_with(document, |_| {})
}

pub fn load_with(document: &Value, change: impl FnOnce(&mut ImportOptions)) -> lightloop::Result<Imported> {
    load_gltf(Folder::new().write("model.gltf", document.to_string()), &with(ImportOptions::default(), change))
}

/// An image two texels wide, as a data URI.
pub fn encoded(texels: [[u8; 4]; 2], format: image::ImageFormat) -> String {
    let mut bytes = std::io::Cursor::new(Vec::new());
    image::RgbaImage::from_raw(2, 1, texels.concat()).unwrap().write_to(&mut bytes, format).unwrap();
    data_uri(bytes.get_ref())
}

pub fn png(texels: [[u8; 4]; 2]) -> String {
    encoded(texels, image::ImageFormat::Png)
}

/// Adds to one of a file's lists, and returns the index.
pub fn push(document: &mut Value, list: &str, item: Value) -> usize {
    let list = document.as_object_mut().unwrap().entry(list).or_insert(json!([])).as_array_mut().unwrap();
    list.push(item);
    list.len() - 1
}

pub fn push_view(document: &mut Value, bytes: &[u8]) -> usize {
    let buffer = push(document, "buffers", json!({"byteLength": bytes.len(), "uri": data_uri(bytes)}));
    push(document, "bufferViews", json!({"buffer": buffer, "byteLength": bytes.len()}))
}

/// Adds an accessor of floats, with a view and a buffer of its own.
pub fn push_floats<const N: usize>(document: &mut Value, values: &[[f32; N]]) -> usize {
    let view = push_view(document, bytemuck::cast_slice(values.as_flattened()));
    let kind = match N {
        1 => "SCALAR".into(),
        16 => "MAT4".into(),
        _ => format!("VEC{N}"),
    };
    push(document, "accessors", json!({"bufferView": view, "componentType": 5126, "count": values.len(), "type": kind}))
}
