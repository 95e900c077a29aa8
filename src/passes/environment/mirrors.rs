//! Planar probes: the pictures that a view's mirrors show, and what it takes to draw one.

use ash::vk::Format;
use glam::{Quat, Vec4};

use crate::{
    cull::{Frustum, VisibleInstance},
    gpu::ImageDesc,
    graph::{Graph, Groups, ImageId},
    passes::Frame,
    scene::{Bounds, Camera, PlanarProbe, Projection, Scene},
};

/// What mirrors mean to a view. The default is nothing.
#[derive(Clone, Default)]
pub(crate) struct Mirrors {
    /// Those that it sees, and their pictures side by side, with mips.
    pub seen: Vec<PlanarProbe>,
    pub pictures: Option<ImageId>,
    /// For the lens, likewise: each pixel's motion as a share of the view, and its raw depth.
    pub images: Option<ImageId>,
    /// The one that it is the picture of.
    inside: Option<PlanarProbe>,
}

impl Mirrors {
    /// For the picture of one.
    pub fn inside(mirror: PlanarProbe) -> Self {
        Self { inside: Some(mirror), ..Self::default() }
    }

    pub fn is_in_one(&self) -> bool {
        self.inside.is_some()
    }

    /// In view space. It stands a little proud, so that the mirror's own surface is cut away.
    pub fn clip_plane(&self, frustum: &Frustum) -> Option<Vec4> {
        let (mirror, normal) = self.inside.map(|it| (it, it.normal.normalize()))?;
        let to_eye = frustum.eye - mirror.position;
        let proud = (mirror.size.length() + to_eye.length()) * 5e-5 + mirror.position.abs().max_element() * 5e-7;
        Some((frustum.view_from_world * normal).extend(normal.dot(to_eye) - proud))
    }

    pub fn leave_out_what_is_behind(&self, instances: &mut Vec<VisibleInstance>, scene: &Scene) {
        if let Some(PlanarProbe { position, normal, .. }) = self.inside {
            let height = |it: &Bounds| normal.dot(it.center() - position) + normal.abs().dot(it.size()) * 0.5;
            instances.retain(|it| height(&scene.instance_bounds[it.slot as usize]) > 0.0);
        }
    }
}

/// The mirrors whose fronts may be in sight.
pub(crate) fn mirrors_in_sight(scene: &Scene, frustum: &Frustum) -> Vec<PlanarProbe> {
    let in_sight = frustum.box_test();
    let is_seen = |it: &PlanarProbe| {
        let half = it.axes().abs() * (it.size * 0.5).extend(0.0) + 2.0 * it.reach;
        let to_eye = if frustum.is_perspective() { frustum.eye - it.position } else { frustum.view_from_world.row(2) };
        it.normal.dot(to_eye) > 0.0 && in_sight(&Bounds::new(it.position - half, it.position + half))
    };
    scene.planar_probes().map(|(_, it)| *it).filter(is_seen).collect()
}

/// A camera's reflection. It is also turned left to right, so that it is an ordinary camera.
pub(crate) fn mirrored_camera(camera: &Camera, mirror: &PlanarProbe) -> Camera {
    let Frustum { eye: position, view_from_world, .. } =
        Frustum::new(camera, 1.0).mirrored(mirror.position, mirror.normal);
    let mut projection = camera.projection;
    if let Projection::OffAxis { sides: [left, right, ..], .. } = &mut projection {
        (*left, *right) = (-*right, -*left);
    }
    Camera { position, rotation: Quat::from_mat3(&view_from_world.transpose()), projection, ..camera.clone() }
}

/// The mirrors' pictures, in the making.
pub(crate) struct MirrorPictures(ImageId, Option<ImageId>);

impl MirrorPictures {
    const PASS: &str = "mirror picture";

    pub fn new(graph: &mut Graph, [width, height]: [u32; 2], count: usize, is_for_lens: bool) -> crate::Result<Self> {
        let desc = ImageDesc::new([width * count as u32, height], Format::R16G16B16A16_SFLOAT);
        let images = is_for_lens
            .then(|| graph.image("mirror depths", ImageDesc { format: Format::R32G32B32A32_SFLOAT, ..desc }));
        Ok(Self(graph.checked_image("mirror pictures", desc)?, images))
    }

    /// Takes in a mirror's finished frame.
    pub fn add(&self, frame: &mut Frame, number: u32, mirror: &PlanarProbe, seen_depth: ImageId) {
        let program = frame.program(&["environment/mirror_picture.comp"]).bind("colors", frame.color);
        let program = program.bind("depth", frame.depth).bind("pictures", self.0);
        let program = (program
            .bind("seen_depth", seen_depth)
            .bind("motion", frame.motion)
            .bind("images", self.1.unwrap_or(self.0)))
        .constant("FOR_LENS", self.1.is_some())
        .constant("HAS_MOTION", frame.motion.is_some());
        let program = program.push(&[number, mirror.size.length().to_bits()]);
        frame.graph.dispatch(Self::PASS, program, Groups::covering(frame.size(), 8));
    }

    pub fn finish(self, graph: &mut Graph, seen: Vec<PlanarProbe>) -> Mirrors {
        let pictures = graph.image("blurred mirror pictures", self.0.desc().with_all_mips());
        graph.copy_image(Self::PASS, self.0, pictures);
        graph.generate_mips(Self::PASS, pictures);
        Mirrors { seen, pictures: Some(pictures), images: self.1, inside: None }
    }
}
