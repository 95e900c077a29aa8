//! GLSL to SPIR-V, with shaderc: linked in if there is the `glsl` feature, and otherwise as its program, `glslc`.
//!
//! The build script uses this file too, so shaders compile alike at build time and run time. The SPIR-V is left for the
//! driver to optimise: shaderc's optimiser strips the names that passes bind by.

use std::{
    collections::HashSet,
    env, fs,
    io::ErrorKind,
    path::{Component, Path, PathBuf},
    process::Command,
};

/// Compiles a `.vert`, `.frag` or `.comp` shader. An error is the compiler's message.
pub fn compile(
    name: &str,
    source: &str,
    keep_source: bool,
    include: impl Fn(&str) -> Option<String>,
) -> Result<Vec<u32>, String> {
    let stage = name.rsplit('.').next().filter(|ending| ["vert", "frag", "comp"].contains(ending));
    let stage = stage.ok_or_else(|| format!("{name}: a shader's name must end in .vert, .frag or .comp"))?;
    if name.contains('\0') || source.contains('\0') {
        return Err(format!("{name}: the shader is not text"));
    }
    #[cfg(feature = "glsl")]
    if env::var_os("LIGHTLOOP_GLSLC").is_none() {
        return with_library(name, stage, source, keep_source, include);
    }
    with_program(name, stage, source, keep_source, include)
}

#[cfg(feature = "glsl")]
fn with_library(
    name: &str,
    stage: &str,
    source: &str,
    keep_source: bool,
    include: impl Fn(&str) -> Option<String>,
) -> Result<Vec<u32>, String> {
    use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};
    let kind = match stage {
        "vert" => ShaderKind::Vertex,
        "frag" => ShaderKind::Fragment,
        _ => ShaderKind::Compute,
    };
    let mut options = CompileOptions::new().map_err(|error| error.to_string())?;
    options.set_target_env(TargetEnv::Vulkan, EnvVersion::Vulkan1_2 as u32);
    options.set_auto_bind_uniforms(true);
    if keep_source {
        options.set_generate_debug_info();
    }
    options.set_include_callback(|name, _, _, _| {
        let content = include(name).ok_or_else(|| format!("there is no include named {name}"))?;
        Ok(ResolvedInclude { resolved_name: name.to_owned(), content })
    });
    let compiled = Compiler::new().and_then(|it| it.compile_into_spirv(source, kind, name, "main", Some(&options)));
    compiled.map(|artifact| artifact.as_binary().to_vec()).map_err(|error| match error {
        shaderc::Error::CompilationError(_, message) => message.trim().to_owned(),
        other => format!("{name}: {other}"),
    })
}

/// The program reads files, so the shader and all that it includes are written to a folder first.
fn with_program(
    name: &str,
    stage: &str,
    source: &str,
    keep_source: bool,
    include: impl Fn(&str) -> Option<String>,
) -> Result<Vec<u32>, String> {
    let fault = |error: std::io::Error| format!("{name}: cannot write a temporary file: {error}");
    let (folder, main) = (tempfile::tempdir().map_err(fault)?, format!("main-shader.{stage}"));
    let (mut waiting, mut asked) = (vec![(main.clone(), source.to_owned())], HashSet::new());
    while let Some((file, text)) = waiting.pop() {
        let new = included_names(&text).filter(|it| asked.insert(it.to_string()));
        waiting.extend(new.filter_map(|it| Some((it.to_owned(), include(it)?))).collect::<Vec<_>>());
        if !Path::new(&file).components().all(|part| matches!(part, Component::Normal(_))) {
            return Err(format!("{name}: glslc can include only plain relative paths, not {file}"));
        }
        let path = folder.path().join(file);
        path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text)).map_err(fault)?;
    }
    let mut command = Command::new(program());
    command.args(["--target-env=vulkan1.2", "-fauto-bind-uniforms", "-I.", "-o", "main-shader.spv", &main]);
    let output = command.args(keep_source.then_some("-g")).current_dir(folder.path()).output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => format!(
            "{name} needs a shader compiler: install glslc (Debian and Ubuntu: apt install glslc; elsewhere: the Vulkan SDK), \
             or build Lightloop with its `glsl` feature"
        ),
        _ => format!("{name}: cannot run glslc: {error}"),
    })?;
    if !output.status.success() {
        let message = String::from_utf8_lossy(&output.stderr).replace("./", "").replace(&main, name);
        return Err(if message.trim().is_empty() {
            format!("{name}: glslc ended with {}", output.status)
        } else {
            message.trim().into()
        });
    }
    let bytes = fs::read(folder.path().join("main-shader.spv"))
        .map_err(|error| format!("{name}: glslc wrote nothing: {error}"))?;
    Ok(bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect())
}

/// `LIGHTLOOP_GLSLC`, or the Vulkan SDK's, or the one on the path.
fn program() -> PathBuf {
    let in_sdk =
        || Some(Path::new(&env::var_os("VULKAN_SDK")?).join("bin").join(format!("glslc{}", env::consts::EXE_SUFFIX)));
    env::var_os("LIGHTLOOP_GLSLC")
        .map(PathBuf::from)
        .or_else(|| in_sdk().filter(|path| path.is_file()))
        .unwrap_or("glslc".into())
}

fn included_names(source: &str) -> impl Iterator<Item = &str> {
    let directives =
        source.lines().filter_map(|line| line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include"));
    directives.filter_map(|rest| rest.split(['"', '<', '>']).nth(1))
}
