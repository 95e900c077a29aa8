//! Prints registers, spills, shared memory and occupancy for every compute shader, from AMD's compiler, and fails if
//! any is over budget. `tools/shader_stats.sh` runs it on Mesa's null device, so it needs no AMD GPU.
//!
//! Given paths under `shaders/`, it compiles those alone, from the files as they are now.

use std::{fs, process::ExitCode};

use lightloop::{
    Device, DeviceOptions,
    gpu::{ShaderStatistics, Spirv},
};

/// At this many, a 64-wide wave on RDNA 2 still runs at half its greatest occupancy.
const MAX_VGPRS: u64 = 64;

/// Points and spots, a shadowed sun and an occluded sky on standard materials: the default preset's usual tile.
const COMMON_LIGHTING: &[&str] = &[
    "SHARED_LISTS",
    "CLASSIFIED",
    "SPOTS",
    "DIRECTIONAL",
    "DIRECTIONAL_DETAILS",
    "SHADOWS",
    "PCF",
    "SUN_MASK",
    "AMBIENT",
    "SKY_LIGHT",
    "SCREEN_OCCLUSION",
    "MULTIPLE_SCATTERING",
];

/// Deferred lighting takes one class of material at a time. Ray queries are here so that the rest trace in compute.
const ONE_AT_A_TIME: &[&[&str]] = &[
    &["BLINN_PHONG"],
    &["SPECULAR_COLOR"],
    &["ANISOTROPY"],
    &["IRIDESCENCE"],
    &["CLEAR_COAT"],
    &["SHEEN"],
    &["TRANSLUCENCY", "SUBSURFACE", "SPLIT_DIFFUSE"],
    &["BENT_NORMAL"],
    &["RAY_QUERY"],
];

const COLUMNS: [(&str, &str); 7] = [
    ("VGPRs", "VGPRs"),
    ("SGPRs", "SGPRs"),
    ("VGPR spills", "Spilled VGPRs"),
    ("SGPR spills", "Spilled SGPRs"),
    ("shared bytes", "LDS size"),
    ("waves a SIMD", "Subgroups per SIMD"),
    ("instructions", "Instructions"),
];

fn main() -> Result<ExitCode, Box<dyn std::error::Error>> {
    let device = Device::new(&DeviceOptions::default())?;
    let limits_registers = device.info().name.to_lowercase().contains("navi21");
    println!("{}\n\n| shader | switches | {} |", device.info(), COLUMNS.map(|(title, _)| title).join(" | "));
    println!("{}|", "|---".repeat(COLUMNS.len() + 2));
    let mut faults = Vec::new();
    let only = std::env::args().skip(1).map(compile).collect::<Result<Vec<_>, _>>()?;
    for variant in
        device.shader_statistics(&[COMMON_LIGHTING, &["HAS_CASTINGS", "HAS_TRACER"]], ONE_AT_A_TIME, &only)?
    {
        let figure = |name: &str| {
            let found = variant.figures.iter().find(|(known, _)| known == name);
            found.map(|(_, value)| *value).ok_or_else(|| format!("the driver reports no {name:?}; is it RADV?"))
        };
        let cells =
            COLUMNS.iter().map(|(_, name)| Ok(figure(name)?.to_string())).collect::<Result<Vec<_>, String>>()?;
        let label = format!("{} | {}", variant.shader, variant.switches.join(" "));
        println!("| {label} | {} |", cells.join(" | "));
        // The driver keeps a ray query's stack in scratch memory.
        let scratch = if variant.switches.iter().any(|it| it == "RAY_QUERY") { 0 } else { figure("Scratch size")? };
        if figure("Spilled VGPRs")? + figure("Spilled SGPRs")? + scratch > 0 {
            faults.push(format!("{label}: spills, or uses scratch memory"));
        }
        if limits_registers && has_register_budget(&variant) && figure("VGPRs")? > MAX_VGPRS {
            faults.push(format!("{label}: over {MAX_VGPRS} VGPRs"));
        }
    }
    faults.iter().for_each(|fault| eprintln!("over budget: {fault}"));
    Ok(if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn compile(name: String) -> Result<(String, Spirv), Box<dyn std::error::Error>> {
    let read = |name: &str| fs::read_to_string(format!("shaders/{name}"));
    let source = read(&name).map_err(|error| format!("shaders/{name}: {error}"))?;
    let code = Spirv::from_glsl_with(&name, &source, |include| read(include).ok())?;
    Ok((name, code))
}

fn has_register_budget(variant: &ShaderStatistics) -> bool {
    let is_common = variant.switches.iter().all(|switch| COMMON_LIGHTING.contains(&switch.as_str()));
    variant.shader.starts_with("light_list/") || (variant.shader == "shading/deferred.comp" && is_common)
}
