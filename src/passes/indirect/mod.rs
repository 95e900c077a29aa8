//! Indirect light: the sky, reflection probes, planar probes, ambient occlusion and screen-space reflections.

mod ambient_occlusion;
mod mirrors;
mod prefilter;
mod probes;
mod reflections;
mod sky_maps;
mod sun;
mod tables;

pub use self::{ambient_occlusion::ambient_occlusion, reflections::reflections};
pub(crate) use self::{
    mirrors::{MirrorPictures, Mirrors, mirrored_camera, mirrors_in_sight},
    probes::{ProbeCapture, ProbeMaps},
    sky_maps::{SkyKey, sky_maps},
    sun::lifted_sun,
    tables::fgd_table,
};
