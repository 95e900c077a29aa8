//! Brings the ray scene up to date for a view, and binds it.

use bytemuck::Zeroable;

use super::hits::{Hits, hit_maps, indexed_textures};
use crate::{
    Error,
    gpu::shared::{NONE, Sampling, Tracing},
    graph::{BufferId, Program},
    passes::Frame,
    resident::{Anchor, HitMapBuffers, MapUses, RayScene, RaySceneBuffers, RaySceneRequest},
    settings::{AntiAliasing, ShadowMethod, ShadowTracer, Show},
};

/// The frames after which random numbers repeat. History is no longer.
pub(crate) const PERIOD: u32 = 32;

/// The rays that a point which traces in place gets in a still, over all the frames that are averaged.
const STILL_RAYS: u32 = 64;

#[derive(Clone, Debug)]
pub(crate) struct Tracer {
    scene: RaySceneBuffers,
    pub sun: Option<TracedSun>,
    /// Whether some lights have maps too, of the casters that rays cannot see.
    pub has_maps: bool,
}

/// The brightest directional light that is traced.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TracedSun {
    /// Among the view's directional lights.
    pub place: u32,
    pub is_soft: bool,
}

/// Who traces.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Tracers {
    /// The pass of that name, whose rays can be taken up again.
    Pass,
    Surfaces,
    Fog,
}

impl Tracers {
    /// The rays of a point that traces as it is shaded.
    pub fn budget(self, frame: &Frame) -> u32 {
        let settings = &frame.settings;
        let (usual, averaged) = match self {
            Self::Fog => (settings.shadows.rays, settings.settling_frames().min(8)),
            _ => (4 * settings.shadows.rays, if settings.anti_aliasing == AntiAliasing::Taa { 4 } else { 1 }),
        };
        if frame.past.converges { usual.max(STILL_RAYS / averaged) } else { usual }
    }
}

/// Differs from one frame to the next. A still's frames each have many rounds, which count on from it.
fn seed(frame: &Frame) -> u32 {
    frame.past.age % PERIOD * if frame.past.converges { PERIOD + 1 } else { 1 }
}

/// Why the ray scene did not fit, with what the scene and the limit were then: for casters alone, and for every surface.
#[derive(Default)]
struct Refusals([Option<(String, [u64; 4])>; 2]);

impl Tracer {
    /// `None` if the scene is too large. That is an error if rays were asked for by name, and otherwise a warning.
    pub(crate) fn new(frame: &mut Frame, hits: Hits) -> Option<Self> {
        let made = Self::or_cause(frame, hits);
        match (&made, frame.settings.shadows.method) {
            (Ok(_), _) => {}
            (Err(cause), ShadowMethod::Traced) => {
                frame.graph.fail(Error::Limit(format!("{cause}; a picture can use shadows.method = maps")))
            }
            (Err(cause), _) => frame.reports.warnings.push(format!("{cause}, so shadows come from maps alone")),
        }
        made.ok()
    }

    /// Or why the scene is too large.
    pub fn or_cause(frame: &mut Frame, hits: Hits) -> Result<Self, String> {
        let (world, most_bytes) = (frame.world, u64::from(frame.settings.limits.bvh_mib) << 20);
        let (scene, has_queries) = (world.scene, frame.graph.gpu.features.ray_query);
        if frame.settings.shadows.tracer == ShadowTracer::RayQuery && !has_queries {
            let cause =
                format!("ray queries are not enabled on {}; use shadows.tracer = auto", frame.graph.gpu.info.name);
            frame.graph.fail(Error::Settings(cause));
        }
        // Rays start from where they are seen, so their origins may be rounded as much as at a few near planes.
        let anchor = Anchor { eye: frame.outlook.eye, slack: 64.0 * frame.frustum.near };
        // A ray query does not say what it tested.
        let is_compute =
            frame.settings.shadows.tracer == ShadowTracer::Compute || frame.settings.debug.show == Show::ShadowCost;
        let anchor = (has_queries && !is_compute).then_some(anchor);
        let state = [scene.meshes.revision(), scene.textures.revision(), scene.instances.len() as u64, most_bytes];
        let (holds_all, reads_meshes) = (hits == Hits::Surfaces, hits != Hits::Unread);
        let refusals = frame.cache.keep::<Refusals>().0.get_or_insert_default();
        if let Some((cause, _)) = refusals.0[usize::from(holds_all)].as_ref().filter(|refusal| refusal.1 == state) {
            return Err(cause.clone());
        }
        let maps = hit_maps(frame, hits.map_uses(frame)).ok_or_else(String::new)?;
        let request = RaySceneRequest { most_bytes, anchor, holds_all, reads_meshes, maps };
        let ray_scene = frame.cache.keep::<RayScene>().0.get_or_insert_default();
        let cause = match ray_scene.update(frame.graph, scene, world.resident, &world.buffers, request) {
            Ok(buffers) => {
                (frame.reports.bvh_bytes, frame.reports.uses_ray_query) = (buffers.bytes, buffers.structure.is_some());
                frame.reports.uploaded_bytes += buffers.uploaded_bytes;
                frame.choose_casting_levels(buffers.records());
                return Ok(Self { scene: buffers, sun: None, has_maps: false });
            }
            Err(Error::Limit(cause)) => cause,
            Err(error) => {
                frame.graph.fail(error);
                String::new()
            }
        };
        frame.cache.keep::<RayScene>().0 = None;
        let refusals = frame.cache.keep::<Refusals>().0.get_or_insert_default();
        refusals.0[usize::from(holds_all)] = Some((cause.clone(), state));
        Err(cause)
    }

    pub fn with(self, sun: Option<TracedSun>, has_maps: bool) -> Self {
        Self { sun, has_maps, ..self }
    }

    /// Binds what `ray/hit_surface.glsl` declares besides.
    pub fn bind_surfaces(frame: &Frame, program: Program) -> Program {
        let (needs, buffers, textures) = (&frame.materials().rays, &frame.world.buffers, indexed_textures(frame));
        (program.bind("instances", buffers.instances).bind("mesh_indices", buffers.indices))
            .bind("mesh_vertices", buffers.attributes)
            .constant("INDEXES_TEXTURES", textures.is_some())
            .constant("HIT_MAPS", needs.maps as u32)
            .constant("MORE_HIT_MAPS", (needs.maps >> 32) as u32)
            .constant("HIT_FEATURES", needs.features.bits() as u32)
            .with_textures(textures.map(|set| (set, buffers.rendered_textures.clone())))
    }

    /// A `Casting` for each of the scene's light slots.
    pub fn scene_castings(&self) -> BufferId {
        self.scene.castings
    }

    /// Binds what `ray/trace.glsl` declares, and says whether there is anything to trace.
    pub fn bind(tracer: Option<&Self>, frame: &mut Frame, program: Program, who: Tracers) -> Program {
        Self::bind_with(tracer, None, frame, program, who)
    }

    /// The same for a program that may sample lights, whose figures are in the same uniform.
    pub fn bind_with(
        tracer: Option<&Self>,
        sampling: Option<Sampling>,
        frame: &mut Frame,
        program: Program,
        who: Tracers,
    ) -> Program {
        let (needs, is_used) = (tracer.map(|_| &frame.materials().rays), tracer.is_some() || sampling.is_some());
        let reads_maps = tracer.is_some() || sampling.is_some_and(|it| it.triangle_count > 0);
        let maps = reads_maps.then(|| hit_maps(frame, MapUses::empty())).flatten();
        RaySceneBuffers::bind(tracer.map(|it| &it.scene), HitMapBuffers::bind(maps, program))
            .bind("tracing", is_used.then(|| Self::uniform(frame, tracer, sampling, who)))
            .constant("HAS_TRACER", tracer.is_some())
            .constant("ANY_LEVELS", is_used && !frame.scene().levels.bands.is_empty())
            .constant("ANY_MAPPED", tracer.is_some_and(|it| it.has_maps))
            .constant("ANY_ALPHA_TESTED", needs.is_some_and(|it| it.any_holes))
            .constant("ANY_GLASS", needs.is_some_and(|it| it.any_glass))
    }

    fn uniform(frame: &mut Frame, tracer: Option<&Self>, sampling: Option<Sampling>, who: Tracers) -> BufferId {
        let (tlas_nodes, structure) =
            tracer.map_or((0..0, None), |it| (it.scene.tlas_nodes.clone(), it.scene.structure));
        // A driver's limit is on the loops that a subgroup runs, and each of its lanes may run different ones.
        let sharing = if who == Tracers::Pass { 15 } else { 6 };
        // With MSAA a fragment may be shaded away from its pixel's centre, where lavapipe puts it a little off its triangle.
        let is_off_center = who == Tracers::Surfaces && frame.depth.desc().samples > 1;
        let snapping = 0.5f32.powi(frame.graph.gpu.limits.sub_pixel_precision_bits.min(8) as i32);
        let record = Tracing {
            first_node: tlas_nodes.start,
            end_node: tlas_nodes.end,
            culling_mask: frame.view.culling_mask,
            seed: seed(frame),
            rays: who.budget(frame),
            most_steps: frame.graph.gpu.quirks.loop_budget.map_or(u32::MAX, |budget| budget / sharing),
            sun: tracer.and_then(|it| it.sun).map_or(NONE, |sun| sun.place),
            sun_reach: frame.settings.shadows.distance,
            subpixel: if is_off_center { 0.25 } else { snapping },
            eye_in_tlas: structure.map_or(glam::Vec3::ZERO, |(_, origin)| frame.frustum.eye - origin),
            sampling: sampling.unwrap_or(Sampling::zeroed()),
        };
        frame.graph.upload("tracing", &[record])
    }
}
