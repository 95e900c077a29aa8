//! A GPU-driven Vulkan renderer for scenes with very many lights.
//!
//! Compute shaders bound the lights, bin them into big tiles, prune them into per-tile and cluster lists, and shade a
//! G-buffer. No list has a cap: running out of room costs time, never light.
//!
//! ```
//! use lightloop::{Device, DeviceOptions, Renderer, scene::{Scatter, Scene}};
//!
//! let (mut scene, slab) = Scene::pillars()?;
//! scene.scatter_lights(&slab, &Scatter::new(10_000, 1))?;
//!
//! let mut renderer = Renderer::new(Device::new(&DeviceOptions::default())?)?;
//! let picture = renderer.render_picture(&scene, &[scene.cameras[0].clone().into()], [320, 180])?;
//! assert_eq!(picture.pixels.len(), 320 * 180);
//! # Ok::<(), lightloop::Error>(())
//! ```
//!
//! Start at [`Renderer`]. [`scene`] and [`import`] say what to draw, [`settings`] how, and [`gpu`] on what.
//! [`staging`] frames and lights a model. Custom passes and pipelines use [`graph`], [`passes`] and [`pipeline`].
//!
//! The library prints nothing (it logs through `tracing`), keeps no globals and never waits for the device to go idle.

#![deny(unsafe_code)]

#[macro_use]
mod macros;

mod cull;
mod error;
#[allow(unsafe_code)]
pub mod gpu;
#[allow(unsafe_code)]
pub mod graph;
pub mod import;
pub mod passes;
pub mod pipeline;
mod renderer;
mod resident;
pub mod scene;
pub mod settings;
pub mod staging;

/// Compiles the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../docs/architecture.md")]
#[doc = include_str!("../docs/pipeline.md")]
struct Manual;

pub use ash;
pub use bytemuck;
pub use glam;
pub use gpu_allocator;
#[cfg(feature = "present")]
pub use raw_window_handle;

pub use self::{
    error::{Error, Result},
    gpu::{Device, DeviceOptions},
    pipeline::export::Exports,
    renderer::{
        BakeOptions, Ceilings, CpuTimes, FrameStats, Picture, PixelReport, Rendered, Renderer, SurfaceReport, ViewStats,
    },
};
