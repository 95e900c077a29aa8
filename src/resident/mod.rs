//! The scene's long-lived copy on the GPU. Each frame it uploads what changed since the last, and nothing else.

mod alpha_mips;
mod background;
mod baked;
mod deform;
mod extras;
mod geometry;
mod gpu_array;
mod grouping;
mod hit_maps;
mod light_bvh;
mod lights;
mod map_copies;
mod material_state;
mod materials;
mod moved;
mod particles;
mod patterns;
mod ray_scene;
mod records;
mod textures;
mod transcode;

use std::{collections::HashMap, sync::Arc};

pub(crate) use self::{
    alpha_mips::AlphaUse,
    baked::BakedBuffers,
    hit_maps::{HitMapBuffers, HitMaps, MapUses},
    light_bvh::{LightBvh, LightBvhBuffers, Sources},
    lights::{BlockBuffers, Lights},
    material_state::{Features, MaterialState, Variant},
    materials::{Materials, Summary},
    particles::Swarm,
    patterns::Patterns,
    ray_scene::{Anchor, RayScene, RaySceneBuffers, RaySceneRequest},
    records::{casting_record, effect_record, light_record},
    textures::Textures,
};
use self::{geometry::Geometry, gpu_array::GpuArray, grouping::Grouping};
use crate::{
    Result,
    cull::{Blocks, InstanceKey, instance_standing},
    gpu::{HostLights, shared},
    graph::{BufferId, Graph, ImageId},
    scene::Scene,
};

#[derive(Default)]
pub(crate) struct Resident {
    /// The identity of the scene that this is a copy of.
    scene: Arc<()>,
    pub geometry: Geometry,
    pub deformer: deform::Deformer,
    pub textures: Textures,
    pub materials: Materials,
    pub patterns: Patterns,
    pub moved: moved::Moved,
    pub extras: extras::Extras,
    baked: baked::Baked,
    instances: GpuArray<shared::Instance>,
    instances_seen: u64,
    instance_grouping: Grouping<InstanceKey>,
    pub lights: Lights,
}

/// The resident scene, as one frame's passes refer to it.
pub(crate) struct SceneBuffers {
    pub positions: BufferId,
    /// Those of the last frame, for the meshes in `Deformer::shifts`.
    pub previous_positions: Option<BufferId>,
    pub attributes: BufferId,
    pub indices: BufferId,
    pub materials: BufferId,
    pub maps: BufferId,
    pub instances: BufferId,
    pub extras: Option<BufferId>,
    pub lights: BufferId,
    pub light_blocks: Option<BlockBuffers>,
    pub patterns: Option<BufferId>,
    pub swarms: HashMap<usize, Swarm>,
    pub baked: BakedBuffers,
    pub rendered_textures: Vec<ImageId>,
    pub uploaded_bytes: u64,
}

impl Resident {
    /// Starts afresh unless this is a copy of `scene`, and says whether it did.
    pub fn switch_to(&mut self, scene: &Scene) -> bool {
        let is_other = !Arc::ptr_eq(&self.scene, &scene.identity.0);
        if is_other {
            *self = Self { scene: scene.identity.0.clone(), ..Self::default() };
        }
        is_other
    }

    pub fn instance_blocks(&self) -> Option<&Blocks<InstanceKey>> {
        self.instance_grouping.blocks.as_ref()
    }

    /// Adds the passes that bring the copy up to date. If the frame then fails, start again from a new `Resident`.
    pub fn update(&mut self, graph: &mut Graph, scene: &Scene, lent: Option<&HostLights>) -> Result<SceneBuffers> {
        self.bring_up_to_date(Upload::new(graph), scene, lent)
    }

    /// The same for a frame that will never run. The copy must be up to date already.
    pub fn update_for_warm_up(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        lent: Option<&HostLights>,
    ) -> Result<SceneBuffers> {
        Lights::prepare(graph);
        self.bring_up_to_date(Upload { is_warm_up: true, ..Upload::new(graph) }, scene, lent)
    }

    fn bring_up_to_date(
        &mut self,
        mut upload: Upload,
        scene: &Scene,
        lent: Option<&HostLights>,
    ) -> Result<SceneBuffers> {
        let [positions, attributes, indices] = self.geometry.update(&mut upload, scene)?;
        let previous_positions = self.deformer.update(&mut upload, scene, &self.geometry, [positions, attributes])?;
        let textures_changed = self.textures.update(&mut upload, scene)?;
        let [materials, maps] = self.materials.update(&mut upload, scene, &self.textures, textures_changed)?;

        let instances = self.instances.reserve(&mut upload, "instances", scene.instances.slot_count())?;
        let changed = scene.instances.changed_since(self.instances_seen);
        self.moved.update(scene, &changed);
        self.instance_grouping.follow(scene.instances.slot_count(), changed.iter().cloned(), || {
            let all: Vec<_> = (0..scene.instances.slot_count()).map(|slot| instance_standing(scene, slot)).collect();
            move || Blocks::new(all.len(), |slot| all[slot])
        });
        let extras = self.extras.update(&mut upload, scene, &changed)?;
        upload.slots(instances, changed, |slot| {
            scene.instances.at(slot).map(|instance| records::instance_record(instance, &scene.instance_bounds[slot]))
        });
        self.instances_seen = scene.instances.revision();
        let (lights, light_blocks) = self.lights.update(&mut upload, scene, lent)?;

        let swarms = particles::simulate(&mut upload, scene, lights);
        let patterns = self.patterns.update(&mut upload, scene)?;
        let baked = self.baked.update(&mut upload, scene, &self.geometry)?;

        let uploaded_bytes = upload.bytes;
        let rendered_textures = self.textures.import_rendered(upload.graph);
        Ok(SceneBuffers {
            positions,
            previous_positions,
            attributes,
            indices,
            materials,
            maps,
            instances,
            extras,
            lights,
            light_blocks,
            patterns,
            swarms,
            baked,
            rendered_textures,
            uploaded_bytes,
        })
    }
}

/// A frame's uploads, counted.
struct Upload<'a> {
    graph: &'a mut Graph,
    bytes: u64,
    /// Whether they will be thrown away, so that nothing new may be taken in.
    is_warm_up: bool,
}

impl<'a> Upload<'a> {
    /// Every upload is part of one pass, as captures and timings show it.
    const PASS: &'static str = "upload";

    fn new(graph: &'a mut Graph) -> Self {
        Self { graph, bytes: 0, is_warm_up: false }
    }
}
