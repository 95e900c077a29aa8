//! All that a bug report needs, as one HTML file.

use std::{fmt::Write, io::Cursor};

use anyhow::Result;
use base64::{Engine, prelude::BASE64_STANDARD};
use lightloop::{Device, glam::Vec3};

use super::{
    judge::{Pictures, mean},
    specimen::SIZE,
};
use crate::output::escape;

pub struct Report(String);

impl Report {
    pub fn new(device: &Device) -> Self {
        let facts = format!(
            "Lightloop {} on {} {}\n{}\nSubgroup sizes to choose from: {:?}\n{:#?}\n{:#?}",
            env!("CARGO_PKG_VERSION"),
            std::env::consts::OS,
            std::env::consts::ARCH,
            device.info(),
            device.subgroup_sizes(),
            device.features(),
            device.limits(),
        );
        Self(format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<title>Lightloop check</title>\n\
             <style>body {{ font-family: sans-serif }} img {{ width: 400px; image-rendering: pixelated }}</style>\n\
             <h1>Lightloop check</h1>\n<details><summary>{}</summary><pre>{}</pre></details>\n\
             <p>Each row has what was drawn, what was expected, and four times their difference.</p>\n",
            escape(&device.info().to_string()),
            escape(&facts)
        ))
    }

    pub fn add(&mut self, line: &str, settings: &str, Pictures { found, expected }: &Pictures) -> Result<()> {
        writeln!(self.0, "<p><b>{}</b> <code>{}</code></p>", escape(line), escape(settings))?;
        if found.is_empty() {
            return Ok(());
        }
        let difference: Vec<Vec3> = found.iter().zip(expected).map(|(a, b)| (a - b).abs() * 4.0).collect();
        for (what, pixels) in [("drawn", found), ("expected", expected), ("difference", &difference)] {
            let data = BASE64_STANDARD.encode(png(pixels, 3.0 * mean(expected))?);
            writeln!(self.0, "<img alt=\"{what}\" src=\"data:image/png;base64,{data}\">")?;
        }
        Ok(())
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

/// With `grey` at half brightness, and what is not a number in magenta.
fn png(pixels: &[Vec3], grey: f32) -> Result<Vec<u8>> {
    let shown = |pixel: &Vec3| {
        if pixel.is_finite() { (pixel / (pixel + grey)).powf(1.0 / 2.2) } else { Vec3::new(1.0, 0.0, 1.0) }
    };
    let bytes: Vec<u8> =
        pixels.iter().flat_map(|pixel| shown(pixel).to_array().map(|value| (value * 255.0) as u8)).collect();
    let mut file = Cursor::new(Vec::new());
    image::write_buffer_with_format(
        &mut file,
        &bytes,
        SIZE[0],
        SIZE[1],
        image::ColorType::Rgb8,
        image::ImageFormat::Png,
    )?;
    Ok(file.into_inner())
}
