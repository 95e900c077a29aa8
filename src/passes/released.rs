//! The passes as release 0.1.0 named them. Each finds its inputs among what the frame has made so far, and goes without
//! any that is not there yet.

use super::{
    Frame, GBuffer, LightLists, decal, geometry, indirect, post, promised::SoFar, shading, shadow, transparent,
};

/// [`geometry::depth_prepass`].
pub fn depth_prepass(frame: &mut Frame) {
    geometry::depth_prepass(frame);
}

/// [`light_list::build`](super::light_list::build), on what has been made so far.
pub fn light_lists(frame: &mut Frame) -> LightLists {
    SoFar(frame).new_lists()
}

/// [`decal::buffer`], likewise.
pub fn decal_buffer(frame: &mut Frame) {
    let (opaques, boxes) = (SoFar(frame).opaques(), decal::boxes(frame));
    decal::buffer(frame, &opaques, &boxes);
}

/// [`geometry::gbuffer`], likewise.
pub fn gbuffer(frame: &mut Frame) -> GBuffer {
    let (opaques, decals) = (SoFar(frame).opaques(), SoFar(frame).decals());
    geometry::gbuffer(frame, &opaques, &decals)
}

/// [`shadow::maps`], likewise.
pub fn shadow_maps(frame: &mut Frame) {
    let plan = SoFar(frame).shadow_plan();
    shadow::maps(frame, &plan);
}

/// [`fog::volume`](super::fog::volume), likewise.
pub fn fog_volume(frame: &mut Frame, lists: &LightLists) {
    let shadows = SoFar(frame).shadow_maps();
    super::fog::volume(frame, lists, &shadows);
}

/// [`indirect::ambient_occlusion`], likewise.
pub fn ambient_occlusion(frame: &mut Frame) {
    let opaques = SoFar(frame).opaques();
    indirect::ambient_occlusion(frame, &opaques);
}

/// [`shadow::sun_mask`], likewise.
pub fn sun_mask(frame: &mut Frame, lists: &LightLists) {
    let (opaques, shadows) = (SoFar(frame).opaques(), SoFar(frame).shadow_maps());
    shadow::sun_mask(frame, &opaques, lists, &shadows);
}

/// [`shading::deferred`] and then [`shading::forward_only`], likewise.
pub fn deferred_lighting(frame: &mut Frame, gbuffer: &GBuffer, lists: &LightLists) {
    let mut made = SoFar(frame);
    let (opaques, decals, earlier) = (made.opaques(), made.decals(), made.diffuse());
    let lighting = made.lighting_on_screen(Some(*gbuffer), lists);
    let diffuse = shading::deferred_onto(frame, gbuffer, &lighting, earlier);
    let _left_in_the_frame = shading::forward_only(frame, &opaques, &decals, &lighting, diffuse);
}

/// [`shading::forward`], likewise.
pub fn forward_opaques(frame: &mut Frame, lists: &LightLists) {
    let mut made = SoFar(frame);
    let (opaques, decals, earlier) = (made.opaques(), made.decals(), made.diffuse());
    let lighting = made.lighting_on_screen(None, lists);
    let _left_in_the_frame = shading::forward_onto(frame, &opaques, &decals, &lighting, earlier);
}

/// [`shading::subsurface`], likewise.
pub fn subsurface_scattering(frame: &mut Frame) {
    let diffuse = SoFar(frame).diffuse();
    shading::subsurface(frame, diffuse);
}

/// [`indirect::reflections`], likewise.
pub fn screen_space_reflections(frame: &mut Frame, lists: &LightLists) {
    if frame.settings.reflections.screen_space {
        let (gbuffer, lighting) = (SoFar(frame).gbuffer(), SoFar(frame).lighting(lists));
        indirect::reflections(frame, &gbuffer, &lighting);
    }
}

/// [`shading::sky`].
pub fn sky(frame: &mut Frame) {
    shading::sky(frame);
}

/// [`fog::apply`](super::fog::apply), on what has been made so far.
pub fn fog(frame: &mut Frame) {
    let volume = SoFar(frame).fog();
    super::fog::apply(frame, &volume);
}

/// [`post::copies`].
pub fn copies(frame: &mut Frame) {
    post::copies(frame);
}

/// [`transparent::draw`], on what has been made so far.
pub fn transparents(frame: &mut Frame, lists: &LightLists) {
    let (lighting, fog) = (SoFar(frame).lighting(lists), SoFar(frame).fog());
    transparent::draw(frame, &lighting, &fog);
}

/// [`geometry::motion`], likewise.
pub fn motion_vectors(frame: &mut Frame) {
    SoFar(frame).motion();
}
