//! Transparent surfaces, shaded forward from the clusters, back to front.
//!
//! 1. The pre-refraction stage, then the main stage as far as its first transmissive surface.
//! 2. A colour pyramid of all that, which transmissive surfaces see through themselves.
//! 3. The rest of the main stage.
//! 4. The half-resolution stage, enlarged by depth.
//! 5. Distortion of the whole.

mod distortion;
mod half_resolution;
mod layer;

use self::layer::Layer;
use crate::{
    cull::{Extent, SortOrder},
    gpu::shared::Cover,
    graph::{ImageId, Program, Resource},
    passes::{
        Frame, LightLists,
        decal::{BoxDecals, box_decals},
        post::{color_pyramid, copy_of_depth},
    },
    resident::Features,
    scene::SurfaceKind,
};

/// Draws blended and transmissive surfaces over the frame's colour. Call it after the sky.
pub fn transparents(frame: &mut Frame, lists: &LightLists) {
    if !frame.materials().any_transparent {
        return;
    }
    let set = frame.builtin_set(SurfaceKind::Transparent, SortOrder::BackToFront);
    if set.is_empty() {
        return;
    }
    frame.group("transparents", |frame| {
        let (features, clusters) = (set.features(), lists.clusters());
        let is_read_later = frame.view.export || frame.view.inspect.is_some() || frame.settings.debug.count_lights;
        if is_read_later || features.intersects(Features::SOFT_EDGES | Features::TRANSMISSION) {
            frame.opaque_depth = Some(copy_of_depth(frame, "opaque depth"));
        }
        let in_stage = |stage: Features| {
            set.only(|state| state.variant.features & (Features::PRE_REFRACTION | Features::HALF_RESOLUTION) == stage)
        };
        let (early, main) = (in_stage(Features::PRE_REFRACTION), in_stage(Features::empty()));
        let first_glass = main.commands().iter().position(|command| command.state.has(Features::TRANSMISSION));
        let (behind, rest) = main.commands().split_at(first_glass.unwrap_or(main.command_count()));

        let program = shading_program(frame, &clusters, None);
        let layer = Layer { color: frame.color, depth: frame.depth, lists: &clusters };
        layer.draw(frame, "blended", &set.of(early.commands().iter().chain(behind).copied()), &program);
        if !rest.is_empty() {
            let pyramid = color_pyramid(frame);
            let program = shading_program(frame, &clusters, Some(pyramid));
            layer.draw(frame, "refractive", &set.of(rest.iter().copied()), &program);
        }
        half_resolution::draw(frame, &in_stage(Features::HALF_RESOLUTION), &program, &clusters);
        distortion::apply(frame, &set.only(|state| state.has(Features::DISTORTION)));
    });
}

fn shading_program(frame: &mut Frame, clusters: &LightLists, pyramid: Option<ImageId>) -> Program {
    let program = frame.program(&["geometry/mesh.vert", "transparent/shade.frag"]);
    let program = BoxDecals::bind(box_decals(frame).as_ref(), frame.bind_lighting(program, clusters));
    let program = frame.bind_fog(program);
    (frame.off_the_depth_buffer(program))
        .bind("color_pyramid", pyramid.map(Resource::Filtered))
        .bind("opaque_depth", frame.opaque_depth)
        .constant("EMISSION", true)
}

/// The part of the view that its transparent surfaces may be in, if it has any.
pub(crate) fn transparent_cover(frame: &Frame) -> Option<Cover> {
    let (scene, states) = (frame.scene(), &frame.world.resident.materials.states);
    let instances = if frame.materials().any_transparent { &frame.instances[..] } else { &[] };
    let transparent = instances.iter().filter(|it| states[it.material as usize].kind == SurfaceKind::Transparent);
    let extent = |slot: u32| {
        let view_from_box = frame.frustum.view_from(scene.instance_bounds[slot as usize].world_from_box());
        frame.frustum.extent_of(&view_from_box, frame.size())
    };
    let Extent { pixels, depths } = transparent.clone().map(|it| extent(it.slot)).reduce(Extent::union)?;
    // At half resolution, a fragment can show through a pixel that is in front of it.
    let any_half = transparent.into_iter().any(|it| states[it.material as usize].has(Features::HALF_RESOLUTION));
    Some(Cover { rectangle: pixels.into(), depths, whole_depth: if any_half { depths.y } else { 0.0 } })
}
