//! Checks that Bevy and Lightloop drew the same picture.

use std::{error::Error, path::Path};

use bevy::{prelude::*, shader::Source};
use serde_json::{Value, json};

/// Bevy squares KHR_lights_punctual's range window. This takes the square out, for the picture check alone.
pub fn unsquare_range_window(world: &mut World) -> Result<(), Box<dyn Error>> {
    const SQUARED: &str = "return smoothFactor * smoothFactor;";
    let mut shaders = world.resource_mut::<Assets<Shader>>();
    let found = shaders.iter().find(|(_, shader)| shader.source.as_str().contains(SQUARED)).map(|(id, _)| id);
    let mut shader = found.and_then(|id| shaders.get_mut(id)).ok_or("Bevy's range window was not found")?;
    shader.source = Source::Wgsl(shader.source.as_str().replace(SQUARED, "return smoothFactor;").into());
    Ok(())
}

/// Compares sRGB pixels with an EXR of radiance, clipped to the same range.
pub fn compare(pixels: &[[u8; 4]], exr: &Path) -> Result<Value, Box<dyn Error>> {
    let ours: Vec<f64> = image::open(exr)?.into_rgb32f().iter().map(|&value| value.min(1.0).into()).collect();
    let linear = |byte: &u8| f64::from(Srgba::gamma_function(f32::from(*byte) / 255.0));
    let theirs: Vec<f64> = pixels.iter().flat_map(|pixel| &pixel[..3]).map(linear).collect();
    if ours.len() != theirs.len() {
        return Err("the two pictures differ in size".into());
    }
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        ours.iter().zip(&theirs).map(|(&a, &b)| value(a, b)).sum::<f64>() / ours.len() as f64
    };
    let (our_mean, their_mean) = (mean(&|a, _| a), mean(&|_, b| b));
    let spread = mean(&|a, _| (a - our_mean).powi(2)) * mean(&|_, b| (b - their_mean).powi(2));
    let correlation = mean(&|a, b| (a - our_mean) * (b - their_mean)) / spread.sqrt();
    Ok(json!({"correlation": correlation, "brightness": their_mean / our_mean}))
}
