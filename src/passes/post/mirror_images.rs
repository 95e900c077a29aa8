//! What the lens sees in a mirror lies behind the glass, and moves by itself.

use ash::vk::Format;
use glam::{Affine3A, Mat3};

use crate::{
    graph::{Groups, ImageId},
    passes::{Frame, GBuffer, finished_color},
    scene::PlanarProbe,
};

/// The depth that is seen and its motion, with those of mirrors' images in place of the mirrors' own.
pub(super) fn with_images(
    frame: &mut Frame,
    gbuffer: &GBuffer,
    depth: ImageId,
    motion: Option<ImageId>,
) -> [ImageId; 2] {
    let box_from_view = |mirror: &PlanarProbe| {
        let axes = mirror.axes() * Mat3::from_diagonal((mirror.size * 0.5).extend(0.0) + mirror.reach);
        frame.frustum.view_from(Affine3A::from_mat3_translation(axes, mirror.position)).inverse().to_cols_array()
    };
    let boxes: Vec<_> = frame.mirrors.seen.iter().map(box_from_view).collect();
    let made = [frame.image("lens depth", Format::R32_SFLOAT), frame.image("lens motion", Format::R32G32B32A32_SFLOAT)];
    let program = (gbuffer.bind(frame.program(&["post/mirror_images.comp"])))
        .bind("depth", gbuffer.own_depth.unwrap_or(frame.depth))
        .bind("boxes_from_view", frame.graph.upload("mirror boxes", &boxes))
        .bind("color", finished_color(frame))
        .bind("seen_depth", depth)
        .bind("motion", motion)
        .bind("mirror_pictures", frame.mirrors.pictures)
        .bind("mirror_images", frame.mirrors.images)
        .bind("lens_depth", made[0])
        .bind("lens_motion", made[1])
        .constant("HAS_MOTION", motion.is_some());
    frame.graph.dispatch("mirror images", program, Groups::covering(frame.size(), 8));
    made
}
