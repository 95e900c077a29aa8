//! `lightloop bake`

use std::{path::PathBuf, time::Instant};

use anyhow::{Result, bail, ensure};
use clap::value_parser;
use lightloop::{
    BakeOptions, Device,
    scene::{LightMode, MixedMode},
};

use crate::{
    Usage,
    files::OutputFile,
    options::{Options, words},
    output::note,
    progress, session,
    stage::Stage,
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write the bake to, for --baked
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// The surfaces that light may bounce off on its way
    #[arg(long, value_name = "N", default_value_t = BakeOptions::default().bounces, value_parser = value_parser!(u32).range(0..=32))]
    bounces: u32,
    /// About how many texels cover all the surfaces [default: a million, or fewer for a small scene]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=100_000_000))]
    texels: Option<u32>,
    /// What is baked of mixed lights, which all are unless a scene file says otherwise
    #[arg(long, value_name = "MODE", default_value = "indirect", value_parser = words!(MixedMode))]
    mixed: MixedMode,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { output, bounces, texels, mixed, options }: &Arguments) -> Result<()> {
    if options.baked.is_some() {
        bail!(Usage("--baked is for using a bake; name the folder to write with -o".into()));
    }
    check_writable(output)?;
    let (stage, case) = Stage::for_bake(options)?;
    let mut renderer = session::renderer(Device::new(&options.device.options())?, options)?;
    renderer.set_settings(stage.settings(&case)?)?;
    let mut wanted = BakeOptions::default();
    (wanted.bounces, wanted.samples, wanted.texels, wanted.mixed) =
        (*bounces, options.samples.unwrap_or(wanted.samples), texels.unwrap_or(0), *mixed);
    wanted.emissive = stage.bakes_glows(&case)?;

    let left_out = stage.scene.lights().filter(|(_, light)| light.mode == LightMode::RealTime).count();
    if left_out > 0 {
        note(format_args!(
            "warning: the bake has no bounced light from {left_out} of the lights: they are animated, or their mode is real-time"
        ));
    }
    let bar = progress::bar("baking", 1000);
    let started = Instant::now();
    let bake = renderer.bake(&stage.scene, &wanted, |done| bar.set_position((done * 1000.0) as u64));
    bar.finish_and_clear();
    let (bake, seconds) = (bake?, started.elapsed().as_secs_f32());
    bake.save(output)?;
    let ([width, height], probes) = (bake.lightmap().size(), bake.probe_volume().cells.iter().product::<u32>());
    note(format_args!("baked a {width}x{height} lightmap and {probes} probes in {seconds:.1} s"));
    session::shut_down(renderer)
}

/// Fails now, before any work is done. The folder is not made until there is a bake to put in it.
fn check_writable(folder: &std::path::Path) -> Result<()> {
    let whole = std::path::absolute(folder)?;
    let existing = whole.ancestors().find(|it| it.exists()).unwrap_or(&whole);
    ensure!(existing.is_dir(), "cannot write {}: {} is not a folder", folder.display(), existing.display());
    OutputFile::new(&existing.join("lighting.bake")).map(drop)
}
