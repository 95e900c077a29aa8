//! GLSL to SPIR-V. The build script uses this file too, so shaders compile alike at build time and run time.

use shaderc::{CompileOptions, Compiler, EnvVersion, ResolvedInclude, ShaderKind, TargetEnv};

/// Compiles a `.vert`, `.frag` or `.comp` shader. An error is the compiler's message.
///
/// The SPIR-V is left for the driver to optimise: shaderc's optimiser strips the names that passes bind by.
pub fn compile(
    name: &str,
    source: &str,
    keep_source: bool,
    include: impl Fn(&str) -> Option<String>,
) -> Result<Vec<u32>, String> {
    let kind = match name.rsplit('.').next() {
        Some("vert") => ShaderKind::Vertex,
        Some("frag") => ShaderKind::Fragment,
        Some("comp") => ShaderKind::Compute,
        _ => return Err(format!("{name}: a shader's name must end in .vert, .frag or .comp")),
    };
    if name.contains('\0') || source.contains('\0') {
        return Err(format!("{name}: the shader is not text"));
    }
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
