//! Finds opaque surfaces with a ray for each pixel, in place of drawing them.
//!
//! The rays leave a *visibility buffer* (Burns and Hunt, 2013): the triangle that each pixel sees, and where on it. The passes
//! that would draw those surfaces again, for the G-buffer and motion vectors, read that in compute instead. What rays cannot
//! find is drawn over it as usual.

use ash::vk::Format;

use crate::{
    Error,
    cull::VisibleInstance,
    graph::{BufferId, Groups, ImageId, Program},
    passes::{
        Bands, Frame, RAY_WORK,
        ray::{Attempts, Hits, Tracer, Tracers, indexed_textures},
    },
    scene::Topology,
    settings::Visibility,
};

const PASS: &str = "primary rays";

/// What a view's primary rays found.
#[derive(Clone, Debug)]
pub(crate) struct PrimaryHits {
    tracer: Tracer,
    hits: ImageId,
    depths: BufferId,
}

impl PrimaryHits {
    /// Fills the frame's depth, and returns the instances in sight that are left to be drawn. `None` if that is all of them.
    pub(super) fn trace(frame: &mut Frame) -> Option<(Self, Vec<VisibleInstance>)> {
        let (tracer, size) = (tracer_for(frame)?, frame.size());
        let untraced = frame.instances.such_that(frame.scene(), |it| !frame.can_trace(it));
        let is_narrowed = !(frame.view.culling_planes.is_empty() && frame.settings.culling.layer_distances.is_empty());
        let bits = (is_narrowed || !untraced.is_empty()).then(|| traced_bits(frame, &untraced));

        let hits = frame.image("primary hits", Format::R32G32B32A32_UINT);
        let depths = frame.graph.buffer::<f32>("primary depths", size[0] as usize * size[1] as usize);
        let found = Self { tracer, hits, depths };
        let program = (found.bind_rays(frame, frame.program(&["geometry/primary_rays.comp"])))
            .bind("traced_instances", bits)
            .bind("depth", frame.depth);
        let bands = Bands::new(frame, 1, RAY_WORK);
        let attempts = Attempts::new(frame, PASS, &bands, 1);
        for band in bands.iter() {
            let program = program.clone().push(&[band.first_row, bits.is_none().into()]);
            frame.graph.add_work(band.work);
            attempts.dispatch(frame.graph, PASS, program, Groups::covering(band.size, 8));
        }
        // No shader can store to a depth format.
        frame.graph.copy_to_image(PASS, depths, frame.depth);
        attempts.report(frame, PASS, false, false);
        Some((found, untraced))
    }

    /// Binds what `geometry/primary_hit.glsl` declares.
    pub fn bind(&self, program: Program) -> Program {
        program.bind("primary_hits", self.hits).bind("primary_depths", self.depths)
    }

    /// And what `ray/trace.glsl` does.
    pub fn bind_rays(&self, frame: &mut Frame, program: Program) -> Program {
        Tracer::bind(Some(&self.tracer), frame, self.bind(program), Tracers::Pass)
    }
}

impl Frame<'_> {
    /// Whether primary rays, if the view has them, are what finds an instance.
    pub(crate) fn can_trace(&self, instance: &VisibleInstance) -> bool {
        let scene = self.scene();
        self.world.resident.materials.are_traceable[instance.material as usize]
            && instance.layers & self.view.builtin_mask != 0
            && scene.meshes.at(instance.mesh()).is_some_and(|mesh| mesh.topology == Topology::Triangles)
            && !scene.emitted.contains_key(&(instance.slot as usize))
    }
}

fn tracer_for(frame: &mut Frame) -> Option<Tracer> {
    let is_named = frame.settings.drawing.visibility == Visibility::Rays;
    // Copies of maps are smaller than the textures, and are not filtered anisotropically.
    let is_better = frame.graph.policy.prefers_rays && indexed_textures(frame).is_some();
    (is_named || (is_better && frame.settings.drawing.visibility == Visibility::Auto)).then_some(())?;
    let tracer = Tracer::or_cause(frame, Hits::Surfaces);
    if let (Err(cause), true) = (&tracer, is_named) {
        frame.graph.fail(Error::Limit(format!("{cause}; a picture can use drawing.visibility = raster")));
    }
    tracer.ok()
}

fn traced_bits(frame: &mut Frame, untraced: &[VisibleInstance]) -> BufferId {
    let mut words = vec![0u32; frame.scene().instances.slot_count().div_ceil(32)];
    for slot in frame.instances.slots().chain(untraced.iter().map(|it| it.slot)) {
        words[slot as usize / 32] ^= 1 << (slot % 32);
    }
    frame.graph.upload("traced instances", &words)
}
