//! `lightloop capture`

use std::{
    env,
    path::PathBuf,
    process::{Command, ExitCode},
};

use anyhow::{Context, Result, anyhow, bail};
use lightloop::{
    Device, Renderer,
    gpu::RenderDoc,
    scene::Scene,
    settings::{Overrides, ShadowTracer, View},
};

use crate::{Usage, files::OutputFile, options::Options, session, stage::Stage};

/// Frames before the captured one, so that it has no uploads, and pools and occlusion history have settled.
const WARM_UP_FRAMES: u32 = 3;

#[derive(clap::Args)]
pub struct Arguments {
    /// The capture to write
    #[arg(short, long, value_name = "OUT.rdc")]
    output: PathBuf,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { output, options }: &Arguments) -> Result<ExitCode> {
    if !output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("rdc")) {
        bail!(Usage(format!("{} must end in .rdc", output.display())));
    }
    if let Some(status) = rerun_with_renderdoc()? {
        return Ok(status);
    }
    let file = OutputFile::apart_from_inputs(output, options)?;
    // Passes then stay in their groups, in the order declared. A later `--set` wins.
    let mut options = options.clone();
    options.set.insert(0, Overrides::new().set("tuning.overlap_passes", false)?.clone());
    let options = &options;
    let (mut stage, case) = Stage::for_picture(options)?;
    let mut device = options.device.options();
    // Most versions of RenderDoc cannot replay ray queries, so a capture has them only if they are asked for by name.
    device.without_ray_query = stage.settings(&case)?.shadows.tracer != ShadowTracer::RayQuery;
    let device = Device::new(&device)?;
    let mut renderdoc = connect()?;
    let mut renderer = session::renderer(device, options)?;
    stage.prepare(&mut renderer, &case)?;
    save(&mut renderdoc, &mut renderer, (&stage.scene, &stage.views(), case.size), &file)?;
    session::shut_down(renderer).map(|()| ExitCode::SUCCESS)
}

/// Captures one warm frame of a scene's views at a size.
pub fn save(
    renderdoc: &mut RenderDoc,
    renderer: &mut Renderer,
    (scene, views, size): (&Scene, &[View], [u32; 2]),
    file: &OutputFile,
) -> Result<()> {
    let mut frame = || renderer.render_offscreen(scene, views, size).and_then(|_| renderer.finish()).map(drop);
    (0..WARM_UP_FRAMES).try_for_each(|_| frame())?;
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let captured = renderdoc.capture(folder.path(), frame)?;
    file.write(&std::fs::read(captured).context("cannot read RenderDoc's capture")?)
}

/// The Vulkan loader adds RenderDoc's layer only if a variable is set at the start, so this runs the same command again
/// with it set and returns its status. `None` means that this process is the one to do the work.
pub fn rerun_with_renderdoc() -> Result<Option<ExitCode>> {
    if env::var_os(RenderDoc::ENABLE_VARIABLE).is_some_and(|value| value == "1") {
        return Ok(None);
    }
    let mut command = Command::new(env::current_exe().context("cannot find this program")?);
    let status = command.args(env::args_os().skip(1)).env(RenderDoc::ENABLE_VARIABLE, "1").status();
    let status = status.context("cannot start this program under RenderDoc")?;
    let code = status.code().with_context(|| format!("the run under RenderDoc ended with {status}"))?;
    Ok(Some(ExitCode::from(code as u8)))
}

pub fn connect() -> Result<RenderDoc> {
    RenderDoc::connect().map_err(|_| {
        anyhow!("RenderDoc is not installed: get it from renderdoc.org (Debian and Ubuntu: apt install renderdoccmd)")
    })
}
