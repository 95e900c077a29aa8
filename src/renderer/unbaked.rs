//! A scene without its bake, for the path tracer: a bake switches off the lights and glows that it holds.

use std::sync::Arc;

use crate::{
    Result,
    scene::Scene,
    settings::{RenderPath, Settings},
};

/// It is kept from frame to frame, so that it is uploaded once and its samples add up.
pub(super) struct Unbaked {
    source: Arc<()>,
    state: [u64; 4],
    pub scene: Scene,
}

impl Unbaked {
    /// `None` if the scene can be drawn as it is.
    pub fn of(scene: &Scene, settings: &Settings, last: Option<Self>) -> Result<Option<Self>> {
        if settings.path != RenderPath::PathTraced || scene.bake().is_none() {
            return Ok(None);
        }
        let (source, state) = (scene.identity.0.clone(), scene.state());
        if let Some(mut last) = last.filter(|it| Arc::ptr_eq(&it.source, &source) && it.state == state) {
            (last.scene.time, last.scene.lines) = (scene.time, scene.lines.clone());
            return Ok(Some(last));
        }
        let mut scene = scene.clone();
        scene.set_bake(None)?;
        Ok(Some(Self { source, state, scene }))
    }
}
