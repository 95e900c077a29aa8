//! Names the format of a file that cannot be read, and says what to do about it.

use std::{borrow::Cow, path::Path};

use super::text::decode_text;

/// What Lightloop reads a file as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Scene,
    Image,
    Panorama,
    Profile,
    Table,
    Settings,
    Shader,
}

impl Kind {
    /// What a file's first bytes say that it is. Settings and shaders have no mark.
    fn of(bytes: &[u8]) -> Option<Self> {
        let (text, starts) = (opening(bytes), |mark: &[u8]| bytes.starts_with(mark));
        let has_line = |start: &str| text.lines().any(|line| line.trim_start().starts_with(start));
        let is_webp = starts(b"RIFF") && bytes.get(8..12) == Some(b"WEBP");
        Some(if starts(b"glTF") || text.trim_start().strip_prefix('{').is_some_and(|rest| !rest.starts_with('\\')) {
            Self::Scene
        } else if starts(b"\x89PNG") || starts(b"\xff\xd8\xff") || starts(b"\xabKTX 20") || is_webp {
            Self::Image
        } else if starts(b"#?") || starts(b"v/1\x01") {
            Self::Panorama
        } else if text.contains('\0') {
            // An archive may hold text as it is.
            return None;
        } else if has_line("IESNA") || has_line("IES:LM-63") || has_line("TILT=") {
            Self::Profile
        } else if has_line("LUT_3D_SIZE") || has_line("LUT_1D_SIZE") {
            Self::Table
        } else {
            return None;
        })
    }

    pub(super) fn is_text(self) -> bool {
        matches!(self, Self::Profile | Self::Table | Self::Settings | Self::Shader)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Scene => "a glTF or other JSON file",
            Self::Image => "an ordinary image",
            Self::Panorama => "an HDR panorama",
            Self::Profile => "an IES light profile",
            Self::Table => "a .cube colour table",
            Self::Settings => "a settings file",
            Self::Shader => "a shader",
        }
    }
}

/// Names a file that Lightloop reads, though not as what is `wanted`.
pub(super) fn other_kind(bytes: &[u8], wanted: Kind) -> Option<String> {
    let suits = |found| found == wanted || (found, wanted) == (Kind::Panorama, Kind::Image);
    let found = Kind::of(bytes).filter(|&found| !suits(found))?;
    let wanted = if wanted == Kind::Scene { "a glTF scene" } else { wanted.name() };
    Some(format!("it is {}, where {wanted} is needed", found.name()))
}

/// How a format is known.
enum Mark {
    /// These bytes, this far in.
    At(usize, &'static [u8]),
    /// Text with a line that starts so, near its top.
    Line(&'static str),
    /// The end of its name, for a format that has no sure mark.
    Extension(&'static str),
}

use Mark::{At, Extension, Line};

type Formats = &'static [(&'static str, &'static [Mark])];

const CONVERT_IMAGE: &str = "convert it to PNG, JPEG, WebP or KTX2, or a panorama to .hdr or .exr";

/// What to do, and the formats that it is for. These are the ones that `infer` does not know.
const FOREIGN: &[(&str, Formats)] = &[
    (
        "export or convert it to glTF 2.0 (.glb or .gltf), as Blender can",
        &[
            ("an FBX file", &[At(0, b"Kaydara FBX Binary"), Line("; FBX "), Line("FBXHeaderExtension:")]),
            ("a Wavefront OBJ file", &[Line("mtllib "), Line("v "), Extension("obj")]),
            ("a Wavefront MTL file", &[Line("newmtl ")]),
            ("a Blender file", &[At(0, b"BLENDER"), Extension("blend")]),
            ("a USD file", &[At(0, b"PXR-USDC"), At(0, b"#usda "), Extension("usdz")]),
            ("a COLLADA file", &[Line("<COLLADA"), Extension("dae")]),
            ("an STL file", &[Line("facet normal "), Extension("stl")]),
            ("a PLY file", &[At(0, b"ply\n"), At(0, b"ply\r")]),
            ("an Alembic file", &[At(0, b"Ogawa")]),
            ("a STEP file", &[Line("ISO-10303-21;")]),
            ("a VRML or X3D file", &[At(0, b"#VRML"), Line("<X3D")]),
            ("a bare Draco mesh", &[At(0, b"DRACO")]),
            ("a 3MF file", &[Extension("3mf")]),
            ("a 3ds Max file", &[Extension("3ds"), Extension("max")]),
            ("a Maya file", &[At(0, b"//Maya ASCII"), Extension("mb")]),
            ("a SketchUp file", &[Extension("skp")]),
        ],
    ),
    (
        CONVERT_IMAGE,
        &[
            ("a DDS texture", &[At(0, b"DDS |")]),
            ("a KTX 1 texture", &[At(0, b"\xabKTX 11")]),
            ("a PFM image", &[At(0, b"PF\n"), At(0, b"Pf\n")]),
            ("an SVG drawing", &[Line("<svg")]),
            ("a .basis texture", &[Extension("basis")]),
            ("a TGA image", &[Extension("tga")]),
        ],
    ),
    (
        "get or convert it as an IES LM-63 file",
        &[
            ("an EULUMDAT file", &[Extension("ldt")]),
            ("an IES TM-33 file", &[Line("<IESTM33")]),
            ("a GLDF file", &[Extension("gldf")]),
        ],
    ),
    (
        "convert it to a .cube file",
        &[
            ("a .3dl colour table", &[Line("3DMESH"), Extension("3dl")]),
            ("a cineSpace colour table", &[Line("CSPLUTV100")]),
            ("a Truelight colour table", &[Line("# Truelight Cube")]),
            ("an OpenColorIO colour table", &[Line("SPILUT"), Line("<ProcessList"), Extension("spi1d")]),
            ("an ICC profile", &[At(36, b"acsp")]),
        ],
    ),
    (
        "name the file that it stands for",
        &[
            ("a Windows shortcut", &[At(0, b"L\0\0\0\x01\x14\x02\0")]),
            ("a macOS `._` file of attributes", &[At(0, b"\0\x05\x16\x07")]),
        ],
    ),
];

/// Names a file that Lightloop reads nowhere, and says what to do about it.
///
/// It is public for the `lightloop` command, and may change in any release.
#[doc(hidden)]
pub fn foreign_format(bytes: &[u8], path: &Path) -> Option<String> {
    if bytes.is_empty() {
        return Some("it is empty; copy or download it again".into());
    }
    if Kind::of(bytes).is_some() {
        return None;
    }
    let text = Some(opening(bytes)).filter(|text| !text.contains('\0')).unwrap_or_default();
    let find = |fits: &dyn Fn(&Mark) -> bool| {
        FOREIGN.iter().find_map(|(advice, formats)| {
            let (name, _) = formats.iter().find(|(_, marks)| marks.iter().any(fits))?;
            Some(format!("it is {name}, which Lightloop does not read; {advice}"))
        })
    };
    let by_name =
        |mark: &Mark| matches!(mark, Extension(end) if path.extension().is_some_and(|it| it.eq_ignore_ascii_case(end)));
    let by_content = |mark: &Mark| match *mark {
        At(offset, mark) => bytes.get(offset..).is_some_and(|rest| rest.starts_with(mark)),
        // In a settings file or a shader, `v = 1` is no vertex.
        Line(start) => text
            .lines()
            .filter_map(|it| it.trim_start().strip_prefix(start))
            .any(|it| !it.trim_start().starts_with('=')),
        Extension(_) => false,
    };
    // The name comes first, as .blend, .usdz and others are archives inside.
    lfs_pointer(bytes).or_else(|| find(&by_name)).or_else(|| find(&by_content)).or_else(|| common_format(bytes))
}

fn common_format(bytes: &[u8]) -> Option<String> {
    let found = infer::get(bytes)?;
    let advice = match found.extension() {
        "zip" | "gz" | "7z" | "rar" | "xz" | "bz2" | "zst" | "tar" => "unpack it, and name a file from inside",
        "html" => "download the file itself, not the page that shows it",
        "rtf" | "doc" | "docx" | "odt" => "save it as plain text",
        _ if found.matcher_type() == infer::MatcherType::Image => CONVERT_IMAGE,
        _ => "check that it is the file you meant",
    };
    Some(format!("it is a .{} file, which Lightloop does not read; {advice}", found.extension()))
}

pub(super) fn lfs_pointer(bytes: &[u8]) -> Option<String> {
    let is_pointer = bytes.len() < 1024 && bytes.starts_with(b"version https://git-lfs.github.com/spec/");
    is_pointer.then(|| "it is a Git LFS pointer, not the file itself; fetch that with `git lfs pull`".into())
}

fn opening(bytes: &[u8]) -> Cow<'_, str> {
    decode_text(&bytes[..bytes.len().min(4096)])
}
