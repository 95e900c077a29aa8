//! `lightloop render`

use std::path::PathBuf;

use anyhow::{Result, bail};
use lightloop::Device;

use crate::{
    Usage,
    options::Options,
    output::{OutputFile, encode_exr, encode_png, note},
    stage::{self, Stage},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// A .png (exposed and tone mapped) or .exr (linear radiance) to write
    #[arg(short, long, value_name = "OUT.png|OUT.exr")]
    output: PathBuf,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { output, options }: &Arguments) -> Result<()> {
    let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
    if extension != "png" && extension != "exr" {
        bail!(Usage(format!("{} must end in .png or .exr", output.display())));
    }
    let file = OutputFile::new(output)?;
    let (mut stage, case) = Stage::for_picture(options)?;
    let mut renderer = stage::renderer(Device::new(&options.device_options())?, options)?;
    stage.prepare(&mut renderer, &case)?;
    let bytes = if extension == "png" {
        encode_png(&renderer.render_picture(&stage.scene, &stage.views(), case.size)?)?
    } else {
        encode_exr(&renderer.render_radiance(&stage.scene, &stage.views(), case.size)?)?
    };
    let stats = renderer.finish()?;
    stats.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    for view in stats.views {
        if view.unshadowed_lights > 0 {
            let (with, without) = (view.shadowed_lights, view.unshadowed_lights);
            note(format_args!("warning: {with} lights have shadows and {without} more do not; see shadows.max_lights"));
        }
        if let (Some(evaluated), Some(reaching)) = (view.lights_evaluated_per_pixel, view.lights_reaching_per_pixel) {
            note(format_args!("lights a pixel: {evaluated:.2} evaluated, {reaching:.2} reaching"));
        }
    }
    stage::shut_down(renderer)?;
    file.write(&bytes)
}
