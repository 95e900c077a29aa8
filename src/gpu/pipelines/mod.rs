//! Pipelines and their descriptor sets.

pub(super) mod descriptors;
pub(super) mod pipeline;
pub(super) mod pipeline_cache;
pub(super) mod raster;
pub(super) mod statistics;
