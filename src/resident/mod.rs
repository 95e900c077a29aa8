//! The scene's long-lived copy on the GPU. Each frame it uploads what changed since the last, and nothing else.

mod geometry;
mod materials;
mod mirror;
mod records;
mod textures;

use std::sync::Arc;

use self::{geometry::Geometry, materials::Materials, mirror::Mirror};
pub(crate) use self::{materials::MaterialState, records::light_record, textures::Textures};
use crate::{
    Result,
    gpu::shared,
    graph::{BufferId, Graph, ImageId},
    scene::Scene,
};

#[derive(Default)]
pub(crate) struct Resident {
    /// The identity of the scene that this is a copy of.
    scene: Arc<()>,
    pub geometry: Geometry,
    pub textures: Textures,
    pub materials: Materials,
    instances: Mirror<shared::Instance>,
    lights: Mirror<shared::Light>,
    instances_seen: u64,
    lights_seen: u64,
}

/// The resident scene, as one frame's passes refer to it.
pub(crate) struct SceneBuffers {
    pub positions: BufferId,
    pub attributes: BufferId,
    pub indices: BufferId,
    pub materials: BufferId,
    pub instances: BufferId,
    pub lights: BufferId,
    pub rendered_textures: Vec<ImageId>,
    pub uploaded_bytes: u64,
}

impl Resident {
    /// Adds the passes that bring the copy up to date. If the frame then fails, start again from a new `Resident`.
    pub fn update(&mut self, graph: &mut Graph, scene: &Scene, anisotropy: u32) -> Result<SceneBuffers> {
        if !Arc::ptr_eq(&self.scene, &scene.identity.0) {
            *self = Self { scene: scene.identity.0.clone(), ..Self::default() };
        }
        let mut upload = Upload { graph, bytes: 0 };
        let [positions, attributes, indices] = self.geometry.update(&mut upload, scene)?;
        let textures_changed = self.textures.update(&mut upload, scene, anisotropy)?;
        let materials = self.materials.update(&mut upload, scene, &self.textures, textures_changed)?;

        let instances = self.instances.reserve(&mut upload, "instances", scene.instances.slot_count())?;
        upload.slots(instances, scene.instances.changed_since(self.instances_seen), |slot| {
            scene.instances.at(slot).map(|instance| records::instance_record(instance, &scene.instance_bounds[slot]))
        });
        let lights = self.lights.reserve(&mut upload, "scene lights", scene.lights.slot_count())?;
        upload.slots(lights, scene.lights.changed_since(self.lights_seen), |slot| {
            scene.lights.at(slot).map(light_record)
        });
        (self.instances_seen, self.lights_seen) = (scene.instances.revision(), scene.lights.revision());

        let uploaded_bytes = upload.bytes;
        let rendered_textures = self.textures.import_rendered(graph);
        Ok(SceneBuffers {
            positions,
            attributes,
            indices,
            materials,
            instances,
            lights,
            rendered_textures,
            uploaded_bytes,
        })
    }
}

/// A frame's uploads, counted.
struct Upload<'a> {
    graph: &'a mut Graph,
    bytes: u64,
}

impl Upload<'_> {
    /// Every upload is part of one pass, as captures and timings show it.
    const PASS: &'static str = "upload";
}
