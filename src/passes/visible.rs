//! What a view has in sight, one by one, for pipelines that find their own lights.

use glam::{Affine3A, Vec2, Vec3};

use super::{DrawSet, Frame, environment::fgd_table, geometry::choose_levels, light_list::in_view_space};
use crate::{
    cull::{DrawFilter, VisibleInstance},
    graph::{BufferId, Program, Resource},
    resident::light_record,
    scene::{Bounds, Handle, Instance, Light, spheres::ItemKind},
};

impl<'a> Frame<'a> {
    /// The lights that may reach something in sight. A sun that was lifted out of the sky is among them.
    pub fn lights_in_sight(&mut self) -> Vec<Light> {
        self.cull_lights_singly();
        let listed = ItemKind::ALL.into_iter().flat_map(|kind| self.lights.slots(kind)).flatten();
        let slots = listed.map(|&slot| slot as usize).chain(self.lights.directional());
        slots.filter_map(|slot| self.lights.light(self.scene(), slot)).copied().collect()
    }

    /// How many lights are in a host's buffer or on particles, where only the light lists find them.
    pub fn host_light_count(&self) -> usize {
        self.world.resident.lights.lent.iter().map(|slots| slots.len()).sum()
    }

    /// Whether any opaque material has more layers than the G-buffer holds.
    pub fn has_forward_only_materials(&self) -> bool {
        self.materials().any_forward_only
    }

    /// The instances in the frustum, each with the box round it.
    pub fn instances_in_sight(&self) -> Vec<(Handle<Instance>, Bounds)> {
        let (scene, slots) = (self.scene(), self.instances.slots().map(|slot| slot as usize));
        slots.filter_map(|slot| Some((scene.instances.entry_at(slot)?.0, scene.instance_bounds[slot]))).collect()
    }

    /// As [`Self::draw_set`], of these instances and no others.
    pub fn draw_set_with(&mut self, instances: &[Handle<Instance>], filter: &DrawFilter) -> DrawSet {
        let (scene, frustum) = (self.scene(), self.outlook);
        let describe = |&handle: &Handle<Instance>| {
            let instance = scene.instance(handle).map_err(|error| self.graph.fail(error)).ok()?;
            Some(VisibleInstance::new(scene, &frustum, handle.index(), instance))
        };
        let instances: Vec<_> = instances.iter().filter_map(describe).collect();
        let set = self.draw_set_of(&instances, filter, None);
        choose_levels(self, set)
    }

    /// The corner and size of the pixels that a box in the world may cover, unless there are none.
    pub fn pixels_under(&self, bounds: &Bounds) -> Option<([u32; 2], [u32; 2])> {
        let half_size = (bounds.size() * 0.5).min(Vec3::splat(1e15));
        let world_from_box = Affine3A::from_translation(bounds.center()) * Affine3A::from_scale(half_size);
        let pixels = self.frustum.extent_of(&self.frustum.view_from(world_from_box), self.size()).pixels;
        let (first, end) = (pixels.truncate().truncate().as_uvec2(), Vec2::new(pixels.z, pixels.w).ceil().as_uvec2());
        first.cmplt(end).all().then(|| (first.into(), (end - first).into()))
    }

    /// Uploads a `Light` record for each, in view space and pre-exposed, as `lib/punctual.glsl` takes them.
    pub fn upload_lights(&mut self, lights: &[Light]) -> BufferId {
        let records: Vec<_> = lights.iter().map(|light| in_view_space(self, light_record(light))).collect();
        self.graph.upload("lights", &records)
    }

    /// Binds what `lib/bsdf.glsl` declares.
    pub fn bind_bsdf(&mut self, program: Program) -> Program {
        let table = fgd_table(self).map_err(|error| self.graph.fail(error)).ok();
        (program.bind("fgd_table", table.map(Resource::Filtered)))
            .constant("MULTIPLE_SCATTERING", self.settings.lighting.multiple_scattering)
    }

    /// Adds to the frame's [warnings](crate::FrameStats::warnings).
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.reports.warnings.push(warning.into());
    }

    /// Adds to the view's [dropped lights](crate::ViewStats::dropped_lights).
    pub fn report_dropped_lights(&mut self, count: u64) {
        self.reports.dropped_lights += count;
    }

    /// Adds to the view's [lights without shadows](crate::ViewStats::unshadowed_lights).
    pub fn report_unshadowed_lights(&mut self, count: usize) {
        self.reports.unshadowed_lights += count;
    }

    /// Adds to what the view [leaves out](crate::ViewStats::left_out).
    pub fn report_left_out(&mut self, what: impl Into<String>) {
        self.reports.left_out.push(what.into());
    }
}
