use ash::vk::Format;

use super::BoxDecals;
use crate::{
    cull::SortOrder,
    gpu::{Blend, DepthTest},
    graph::{Attachments, Draw, ImageId, Load, Program},
    passes::{
        DrawSet, Frame,
        geometry::{Command, DecalBuffer, Opaques},
        single_sampled_depth,
    },
    resident::{Features, MaterialState},
    scene::{DecalEffect, SurfaceKind},
};

/// Draws box and mesh decals onto the depth prepass's surfaces. With no prepass there are none.
pub fn buffer(frame: &mut Frame, opaques: &Opaques, boxes: &BoxDecals) -> DecalBuffer {
    if !frame.wants_decals() || !opaques.are_in_depth {
        return DecalBuffer::default();
    }
    let (scene, visible) = (frame.scene(), &boxes.visible);
    let meshes = frame.builtin_set(SurfaceKind::Decal, SortOrder::Batched);
    let effect = |command: &Command| scene.materials.at(command.material)?.decal.as_ref();
    let effects: Vec<&DecalEffect> =
        visible.iter().map(|it| &it.effect).chain(meshes.commands().iter().filter_map(effect)).collect();
    if effects.is_empty() {
        return DecalBuffer::default();
    }
    let depth = single_sampled_depth(frame);
    let layers =
        effects.iter().any(|effect| effect.layers != u8::MAX).then(|| receiver_layers(frame, &opaques.set, depth));
    let receivers = |program: Program| {
        program.bind("depth", depth).bind("receiver_layers", layers).constant("LAYERED", layers.is_some())
    };
    let box_program = boxes.bind(receivers(frame.program(&["decal/box.vert", "decal/box.frag"])));
    let mesh_program = receivers(frame.program(&["geometry/mesh.vert", "decal/mesh.frag"])).constant("EMISSION", true);

    // Within one order, meshes lie on boxes.
    let (mut draws, mut boxes_drawn) = (Vec::new(), 0);
    let mut draw_boxes = |draws: &mut Vec<Draw>, up_to: i32| {
        let end = visible.partition_point(|decal| decal.effect.order <= up_to) as u32;
        let first = std::mem::replace(&mut boxes_drawn, end);
        draws.extend((end > first).then(|| Draw::triangles(box_program.clone().push(&first), 6, end - first)));
    };
    let (order, mut commands) =
        (|it: &Command| effect(it).map_or(0, |effect| effect.order), meshes.commands().to_vec());
    commands.sort_by_key(order);
    for level in commands.chunk_by(|a, b| order(a) == order(b)) {
        draw_boxes(&mut draws, order(&level[0]));
        draws.extend(frame.draws(&meshes.of(level.iter().copied()), &mesh_program));
    }
    draw_boxes(&mut draws, i32::MAX);

    let emits = meshes.features().contains(Features::EMISSIVE)
        || visible.iter().any(|decal| scene.material(decal.material).is_ok_and(|it| it.may_emit()));
    let half = Format::R16G16B16A16_SFLOAT;
    let buffer = DecalBuffer([
        Some(frame.image("decal colour", Format::R8G8B8A8_SRGB)),
        Some(frame.image("decal normal", half)),
        Some(frame.image("decal finish", Format::R8G8B8A8_UNORM)),
        emits.then(|| frame.image("decal emission", half)),
    ]);
    let attachments =
        buffer.0.into_iter().flatten().fold(Attachments::new(), |all, image| all.color(image, Load::ZERO));
    frame.graph.draw("decals", attachments, draws.into_iter().map(|draw| draw.blend(Blend::Premultiplied)));
    frame.promised.keep_decals(buffer)
}

/// The decal layers of the surface at each pixel.
fn receiver_layers(frame: &mut Frame, set: &DrawSet, depth: ImageId) -> ImageId {
    let layers = frame.image("decal layers", Format::R8_UNORM);
    let mut load = Load::ZERO;
    if let Some(hits) = &frame.primary {
        let program = hits.bind(frame.program(&["decal/receivers.comp"])).bind("depth", depth).bind("layers", layers);
        frame.for_each_pixel("decal layers", program.bind("instances", frame.world.buffers.instances));
        load = Load::Keep;
    }
    let program = frame.program(&["geometry/mesh.vert", "decal/receivers.frag"]);
    let draws = frame.draws_by_variant(set, MaterialState::for_depth, |_| program.clone());
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, false));
    frame.graph.draw("decal layers", Attachments::new().color(layers, load).read_only_depth(depth), draws);
    layers
}
