//! Files that are not what they were given as.

use lightloop::import::{ImportOptions, Imported, load_cube, load_gltf};
use serde_json::json;

use super::{paths::*, *};
use crate::{
    files::{data_uri, glb, square, square_bytes},
    support::with,
};

const LFS: &[u8] = b"version https://git-lfs.github.com/spec/v1\noid sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef\nsize 12345\n";

fn scene(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) -> Outcome<Imported> {
    Outcome::of(|| load_gltf(folder.write(name, bytes), &ImportOptions::default()))
}

fn with_buffer(uri: &str) -> String {
    with(square(), |it| it["buffers"][0]["uri"] = json!(uri)).to_string()
}

pub fn with_texture(uri: &str) -> String {
    let textured = with(square(), |it| {
        it["materials"][0]["emissiveTexture"] = json!({"index": 0});
        (it["textures"], it["images"]) = (json!([{"source": 0}]), json!([{"uri": uri}]));
    });
    textured.to_string()
}

#[test]
fn a_foreign_file_is_named_wherever_it_is_read() {
    let tar = [&b"lamp.ies"[..], &[0; 249], b"ustar\0", &[0; 249], b"\nTILT=NONE\n"].concat();
    let files: [(&[u8], &str); 8] = [
        (LFS, "a Git LFS pointer, not the file itself; fetch that with `git lfs pull`"),
        (b"PK\x03\x04\x14\0\0\0", "a .zip file, which Lightloop does not read; unpack it"),
        (b"\x1f\x8b\x08\0\0\0", "a .gz file"),
        (&tar, "a .tar file"),
        (b"Kaydara FBX Binary  \0\x1a\0", "an FBX file, which Lightloop does not read; export or convert it to glTF"),
        (b"# A triangle\no a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "a Wavefront OBJ file"),
        (b"\n<!DOCTYPE html>\n<html>", "a .html file, which Lightloop does not read; download the file itself"),
        (b"\0\x05\x16\x07\0\x02\0\0", "a macOS `._` file"),
    ];
    let folder = Folder::new();
    for (bytes, cause) in files {
        scene(&folder, "file", bytes).fails_with(cause);
        scene(&folder, "a.gltf", with_buffer("file")).fails_with(&format!("buffer 0: file: it is {cause}"));
        for uri in ["file", &data_uri(bytes)] {
            scene(&folder, "a.gltf", with_texture(uri)).fails_with(cause);
        }
        apply(&folder, bytes).fails_with(cause);
        // Any other text is the shader compiler's to judge.
        let is_text = bytes != LFS && !bytes.contains(&0);
        for (settings, _) in USES.into_iter().filter(|&(_, end)| end != "glsl" || !is_text) {
            apply(&folder, settings.replace("PATH", "'file'")).fails_with(&format!("file: it is {cause}"));
        }
    }
}

#[test]
fn compare_names_a_foreign_file() {
    let folder = Folder::new();
    let files: [(&[u8], &str); 3] =
        [(LFS, "it is a Git LFS pointer"), (b"PK\x03\x04\x14\0\0\0", "it is a .zip file"), (b"{", "not JSON")];
    for (bytes, cause) in files {
        folder.write("a.json", bytes);
        folder.refuses("compare a.json a.json", 1, &format!("a.json: {cause}"));
    }
}

#[test]
fn formats_are_known_by_their_content_or_else_their_name() {
    let files: [(&str, &[u8], &str); 10] = [
        ("a.glb", b"", "it is empty"),
        ("a.glb", b"; FBX 7.4.0 project file\n", "an FBX file"),
        ("a.glb", b"solid a\n  facet normal 0 0 1\n", "an STL file"),
        ("a.STL", &[0; 84], "an STL file"),
        ("a.blend", b"\x28\xb5\x2f\xfd\0", "a Blender file"),
        ("a.usdz", b"PK\x03\x04", "a USD file"),
        ("a.ldt", b"Maker\r\n1\r\n1\r\n", "an EULUMDAT file"),
        ("a", b"II*\0\x08\0\0\0\x0e\0\0\x01", "a .tif file"),
        ("a", b"{\\rtf1\\ansi", "a .rtf file"),
        ("a.glb", b"#?RADIANCE\n", "it is an HDR panorama, where a glTF scene is needed"),
    ];
    let folder = Folder::new();
    files.into_iter().for_each(|(name, bytes, cause)| scene(&folder, name, bytes).fails_with(cause));
    write_one_of_each(&folder, "a");
    apply(&folder, "grading.table = 'a.ies'").fails_with("it is an IES light profile, where a .cube colour table is");
    apply(&folder, "scene.environment = 'a.png'").fails_with("it is an ordinary image, where an HDR panorama is");
}

#[test]
fn a_file_that_can_be_read_is_never_taken_for_another() {
    let folder = Folder::new();
    scene(&folder, "a.obj", square().to_string()).quietly();
    folder.write("a.bin", with(square_bytes(), |it| it[..4].copy_from_slice(b"PK\x03\x04")));
    scene(&folder, "a.gltf", with_buffer("a.bin")).quietly();
    apply(&folder, "v = 1").fails_with("unknown setting `v`");
    panorama(b"#?RADIANCE\nv 1\n\n-Y 2 +X 4\n").fails_with("cut short");
}

#[test]
fn a_legacy_encoding_is_named_where_it_matters() {
    let folder = Folder::new();
    let document = with(square(), |it| it["materials"][0]["name"] = json!("caf~"));
    for bytes in [document.to_string().into_bytes(), glb(&document, &[])] {
        scene(&folder, "a.gltf", &bytes).quietly();
        let legacy: Vec<u8> = bytes.iter().map(|&byte| if byte == b'~' { 0xe9 } else { byte }).collect();
        let imported = scene(&folder, "a.gltf", legacy).with_warning("save it as UTF-8");
        assert!(imported.scene.materials().any(|(_, material)| material.name == "caf\u{fffd}"));
    }
    let dashed = b"LUT_1D_SIZE 2\n0 0 \x961\n1 1 1\n";
    Outcome::of_file("a.cube", dashed, load_cube).fails_with("1` is not a number; its text is not UTF-8");
}
