//! What a view holds that earlier passes must plan for: decals, ambient light, fog and transparent surfaces.

use glam::Vec3;

use super::Frame;
use crate::{
    cull::{Extent, VisibleInstance},
    gpu::shared::Cover,
    resident::Features,
    scene::{Bounds, DensityVolume, ProbeVolume, SurfaceKind},
    settings::{FogMode, SkyMode},
};

impl Frame<'_> {
    pub(crate) fn wants_decals(&self) -> bool {
        self.settings.surfaces.decals && (self.scene().decals.len() > 0 || self.materials().any_decal)
    }

    pub(crate) fn wants_ambient_occlusion(&self) -> bool {
        let has_probes =
            self.settings.reflections.probes && self.scene().probes.len() + self.scene().planar_probes.len() > 0;
        self.settings.ambient_occlusion.enabled && (self.has_sky_light() || self.baked_volume().is_some() || has_probes)
    }

    /// The width of the lens's opening, in metres.
    pub(crate) fn aperture(&self) -> f32 {
        const SENSOR_HEIGHT: f32 = 0.024;
        // A lens of parallel rays has no focal length, so it is given a normal one's.
        let focal_length =
            if self.frustum.is_perspective() { 0.5 * SENSOR_HEIGHT / self.frustum.slope.y } else { 0.05 };
        focal_length / self.settings.depth_of_field.f_stop
    }

    pub(crate) fn has_sky_light(&self) -> bool {
        self.settings.sky.mode != SkyMode::Off && self.settings.sky.ambient > 0.0
    }

    pub(crate) fn baked_volume(&self) -> Option<&ProbeVolume> {
        let is_wanted = self.settings.lighting.probe_volume || self.scene().bake().is_some();
        self.scene().probe_volume().filter(|volume| is_wanted && volume.radiance.is_some())
    }
}

/// How far ahead the volume reaches, if there is one.
pub(crate) fn fog_depth(frame: &Frame) -> Option<f32> {
    (frame.settings.fog.mode == FogMode::Volumetric).then(|| frame.frustum.near + fog_span(frame))
}

pub(crate) fn fog_span(frame: &Frame) -> f32 {
    let (near, distance) = (frame.frustum.near, frame.settings.fog.distance);
    (distance.min(frame.frustum.far) - near).max(distance * 1e-3)
}

/// In the order that lists number them.
pub(crate) fn visible_density_volumes<'a>(frame: &Frame<'a>) -> Vec<&'a DensityVolume> {
    let (in_sight, cube) = (frame.frustum.box_test(), Bounds::new(Vec3::NEG_ONE, Vec3::ONE));
    let all = frame.scene().density_volumes().map(|(_, volume)| volume).filter(|_| fog_depth(frame).is_some());
    all.filter(|volume| in_sight(&cube.transformed(&volume.world_from_box()))).collect()
}

pub(crate) fn transparents_in_sight(frame: &Frame) -> Vec<VisibleInstance> {
    let states = &frame.world.resident.materials.states;
    let is_transparent = |it: &VisibleInstance| states[it.material as usize].kind == SurfaceKind::Transparent;
    if frame.materials().any_transparent {
        frame.instances.such_that(frame.scene(), is_transparent)
    } else {
        Vec::new()
    }
}

/// The part of the view that its transparent surfaces may be in, if it has any.
pub(crate) fn transparent_cover(frame: &Frame) -> Option<Cover> {
    let (scene, states) = (frame.scene(), &frame.world.resident.materials.states);
    let transparent = transparents_in_sight(frame);
    let extent = |slot: u32| {
        let view_from_box = frame.frustum.view_from(scene.instance_bounds[slot as usize].world_from_box());
        frame.frustum.extent_of(&view_from_box, frame.size())
    };
    let Extent { pixels, depths } = transparent.iter().map(|it| extent(it.slot)).reduce(Extent::union)?;
    // At half resolution, or with another depth test, a fragment can show through a pixel that is in front of it.
    let any_hidden = transparent
        .into_iter()
        .any(|it| states[it.material as usize].has(Features::HALF_RESOLUTION | Features::OVERRIDDEN));
    Some(Cover { rectangle: pixels.into(), depths, whole_depth: if any_hidden { depths.y } else { 0.0 } })
}
