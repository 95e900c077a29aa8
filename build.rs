//! Provides the SPIR-V of `shaders/`, writes the GLSL side of the shared structs, and names the commit.
//!
//! The SPIR-V is shipped in one compressed file, with a hash of its sources. A compiler is needed only if those have
//! changed, and `tools/ship_shaders.sh` then writes the file again.

use std::{
    collections::{BTreeMap, BTreeSet},
    env,
    error::Error,
    fmt::Write,
    fs,
    io::{Read, Write as _},
    path::{Path, PathBuf},
    process::Command,
};

use lzma_rust2::{XzOptions, XzReader, XzWriter};
use rayon::prelude::*;

#[path = "src/gpu/spirv/glsl.rs"]
mod glsl;

/// This and the next are the twins of the macros in `src/gpu/shared/macros.rs`.
macro_rules! shared {
    (
        $($(#[doc = $constant_doc:literal])* const $constant:ident = $value:literal;)*
        ---
        $($(#[doc = $doc:literal])* struct $name:ident {
            $($(#[doc = $field_doc:literal])* $field:ident: $kind:ident $([$count:ident])?,)+
        })*
    ) => {
        pub const GLSL: &str = concat!(
            $($("//", $constant_doc, "\n",)* "const uint ", stringify!($constant), " = ", $value, ";\n",)*
            $("\n", $("//", $doc, "\n",)* "struct ", stringify!($name), " {\n",
                $($("    //", $field_doc, "\n",)*
                "    ", stringify!($kind), " ", stringify!($field), $("[", stringify!($count), "]",)? ";\n",)+
            "};\n",)*
        );
    };
}

macro_rules! subjects {
    ($($subject:ident),+) => {
        $(mod $subject {
            include!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/gpu/shared/", stringify!($subject), ".rs"));
        })+

        const SHARED_GLSL: &[&str] = &[
            "// Generated from Lightloop's shared definitions.\n#ifndef LIB_SHARED\n#define LIB_SHARED\n",
            "#extension GL_EXT_scalar_block_layout : require\n",
            "#extension GL_EXT_samplerless_texture_functions : require\n",
            $($subject::GLSL,)+
            "#endif\n",
        ];
    };
}

include!("src/gpu/shared/subjects.rs");

/// The hash, and then in XZ each shader's length in bytes and its code, in order of name.
const SHIPPED: &str = "shaders/compiled.bin";

fn main() {
    if let Err(error) = build() {
        eprintln!("{error}");
        std::process::exit(1)
    }
}

fn build() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=LIGHTLOOP_SHIP_SHADERS");
    println!("cargo::rerun-if-changed=shaders");
    if env::var_os("CARGO_FEATURE_CLI").is_some() {
        println!("cargo::rustc-env=BUILT_FROM_COMMIT={}", commit().unwrap_or("unknown".into()));
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let keep_source = env::var_os("CARGO_FEATURE_SHADER_SOURCE").is_some();
    let mut sources = BTreeMap::from([("lib/shared.glsl".to_owned(), SHARED_GLSL.concat())]);
    read_sources(Path::new("shaders"), "", &mut sources)?;

    let (mut spirv, mut includes, mut fragments) = (String::new(), String::new(), String::new());
    for (name, source) in &sources {
        if name.ends_with(".glsl") {
            writeln!(includes, "({name:?}, {source:?}),")?;
            continue;
        }
        if source.contains("lib/material.glsl") || source.contains("geometry/mesh.glsl") {
            writeln!(fragments, "({name:?}, {source:?}),")?;
        }
        writeln!(spirv, "({name:?}, include_bytes!({:?})),", file_of(name))?;
    }
    let shaders: Vec<_> = sources.iter().filter(|(name, _)| !name.ends_with(".glsl")).collect();
    let (hash, ships) = (hash_of(&sources), env::var_os("LIGHTLOOP_SHIP_SHADERS").is_some());
    let shipped = fs::read(SHIPPED).unwrap_or_default();
    let current = shipped.strip_prefix(&hash);
    println!("cargo::rustc-env=SHIPPED_SHADERS={}", if current.is_some() { "current" } else { "stale" });
    let compile = |&(name, source): &(&String, &String)| {
        let code = glsl::compile(name, source, keep_source, |name| sources.get(name).cloned())?;
        Ok::<Vec<u8>, String>(code.iter().flat_map(|word| word.to_le_bytes()).collect())
    };
    let codes = match current.filter(|_| !keep_source) {
        Some(packed) => unpack(packed)?,
        None => shaders.par_iter().map(compile).collect::<Result<_, _>>()?,
    };
    if ships && current.is_none() && !keep_source {
        fs::write(SHIPPED, [&hash[..], &pack(&codes)?].concat())?;
    }
    shaders.iter().zip(codes).try_for_each(|((name, _), code)| fs::write(out.join(file_of(name)), code))?;
    fs::write(out.join("spirv.rs"), format!("&[{spirv}]"))?;
    fs::write(out.join("fragments.rs"), format!("&[{fragments}]"))?;
    fs::write(out.join("constants.rs"), format!("&{:?}", constant_names(&sources)))?;
    fs::write(out.join("includes.rs"), format!("&[{includes}]"))?;
    Ok(())
}

/// Of every specialisation constant, each declared as `layout(constant_id = N) const TYPE NAME = VALUE;`.
fn constant_names(sources: &BTreeMap<String, String>) -> Vec<&str> {
    let declarations = sources.values().flat_map(|source| source.split("layout(constant_id").skip(1));
    let names: BTreeSet<_> = declarations.filter_map(|it| it.split_once(" const ")?.1.split(' ').nth(1)).collect();
    names.into_iter().collect()
}

/// For benchmark results. A `+` follows it if the sources differ from it.
fn commit() -> Option<String> {
    // Cargo writes this into a package.
    if let Ok(packaged) = fs::read_to_string(".cargo_vcs_info.json") {
        return Some(packaged.split('"').skip_while(|word| *word != "sha1").nth(2)?.get(..12)?.into());
    }
    let git = |words: &str| {
        let output = Command::new("git").arg("--no-optional-locks").args(words.split(' ')).output().ok()?;
        output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
    };
    // A copy inside another project's repository has no commit of ours.
    git("rev-parse --show-prefix").filter(String::is_empty)?;
    let log = git("rev-parse --git-path logs/HEAD").filter(|path| Path::new(path).exists());
    log.into_iter().for_each(|log| println!("cargo::rerun-if-changed={log}"));
    // Watching the sources would rebuild the library for each change to the command, so a debug build says only that it is one.
    let is_release = env::var("PROFILE").is_ok_and(|profile| profile == "release");
    let state = if is_release {
        println!("cargo::rerun-if-changed=src");
        if git("status --porcelain -- src shaders build.rs Cargo.toml")?.is_empty() { "" } else { "+" }
    } else {
        "-debug"
    };
    Some(git("rev-parse --short=12 HEAD")? + state)
}

/// FNV-1a.
fn hash_of(sources: &BTreeMap<String, String>) -> [u8; 8] {
    let bytes = sources.iter().flat_map(|(name, source)| name.bytes().chain([0]).chain(source.bytes()).chain([0]));
    bytes
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
        .to_le_bytes()
}

fn pack(codes: &[Vec<u8>]) -> std::io::Result<Vec<u8>> {
    let mut writer = XzWriter::new(Vec::new(), XzOptions::with_preset(6))?;
    codes.iter().try_for_each(|code| writer.write_all(&[&(code.len() as u32).to_le_bytes(), &code[..]].concat()))?;
    writer.finish()
}

fn unpack(packed: &[u8]) -> Result<Vec<Vec<u8>>, Box<dyn Error>> {
    let (mut bytes, mut codes) = (Vec::new(), Vec::new());
    XzReader::new(packed, false).read_to_end(&mut bytes).map_err(|error| format!("{SHIPPED} is damaged: {error}"))?;
    let mut rest = &bytes[..];
    while let Some((length, after)) = rest.split_first_chunk() {
        let code;
        (code, rest) =
            after.split_at_checked(u32::from_le_bytes(*length) as usize).ok_or("a shipped shader is cut short")?;
        codes.push(code.to_vec());
    }
    Ok(codes)
}

fn file_of(shader: &str) -> String {
    shader.replace('/', "_") + ".spv"
}

fn read_sources(folder: &Path, prefix: &str, sources: &mut BTreeMap<String, String>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            read_sources(&entry.path(), &format!("{name}/"), sources)?;
        } else if [".glsl", ".comp", ".vert", ".frag"].iter().any(|ending| name.ends_with(ending)) {
            sources.insert(name, fs::read_to_string(entry.path())?.replace("\r\n", "\n"));
        }
    }
    Ok(())
}
