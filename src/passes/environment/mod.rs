//! What surrounds a view, prefiltered for image-based lighting: the sky, reflection probes, planar probes, and the BSDFs' tables.

mod mirrors;
mod prefilter;
mod probes;
mod sky_maps;
mod sun;
mod tables;

pub(crate) use self::{
    mirrors::{MirrorPictures, Mirrors, mirrored_camera, mirrors_in_sight},
    probes::{ProbeCapture, ProbeMaps},
    sky_maps::{SkyKey, sky_maps},
    sun::lifted_sun,
    tables::fgd_table,
};
