//! Order-independent transparency, by a list of fragments for each pixel (Yang, Hensley, Grun and Thibieroz, 2010).
//!
//! Each surface is shaded once, into the lists. They are sorted, and then laid over the frame in rounds, with a new
//! colour pyramid for each layer of glass that bends. The lists share one pool, which grows once a frame that
//! overflowed it has finished.

use std::collections::HashMap;

use super::{
    Layer,
    order::{Item, Rounds},
};
use crate::{
    cull::DrawFilter,
    gpu::{
        Blend, DepthTest,
        shared::{FragmentGlass, FragmentLink, NONE},
    },
    graph::{Attachments, Draw, Groups, Load, Program, Resource},
    passes::{Frame, color_pyramid, copy_of, reports::FragmentReport},
    resident::Features,
};

/// A first guess allows for at most this many layers over the whole view.
const GUESSED_LAYERS: f32 = 3.0;

pub(super) fn draw(frame: &mut Frame, layer: &Layer, items: &[Item]) {
    let rounds = Rounds::new(items, |item| item.bends, frame.settings.surfaces.refraction_layers);
    let instances: Vec<_> = items.iter().map(|item| item.instance).collect();
    let set = frame.draw_set_of(&instances, &DrawFilter::default(), None);
    let any_glass = set.features().contains(Features::TRANSMISSION);

    let size @ [width, height] = layer.color.desc().size;
    let (capacity, is_greatest) = capacity(frame, items, width * height);
    let heads = frame.graph.buffer::<u32>("first fragments", (width * height) as usize);
    let count = frame.graph.buffer::<u32>("fragment count", 1);
    let links = frame.graph.buffer::<FragmentLink>("fragment links", capacity as usize);
    let colors = frame.graph.buffer::<[u32; 2]>("fragment colours", capacity as usize);
    let glasses = frame.graph.buffer::<FragmentGlass>("fragment glass", if any_glass { capacity as usize } else { 0 });
    let lists = |program: Program| {
        program.bind("heads", heads).bind("links", links).bind("fragment_colors", colors).bind("glasses", glasses)
    };

    const FILL: &str = "list fragments";
    frame.graph.fill(FILL, heads, NONE);
    frame.graph.fill(FILL, count, 0);
    let from_the_back = (0..items.len() as u32).rev().zip(&rounds.of_items).map(|(place, &round)| [place, round]);
    let placings: HashMap<u32, [u32; 2]> = instances.iter().map(|it| it.slot).zip(from_the_back).collect();
    let placings: Vec<_> = set.order.iter().map(|slot| placings[slot]).collect();
    let program = lists(layer.program(frame, &["transparent/list.vert", "transparent/list.frag"]))
        .bind("placings", frame.graph.upload("transparent placings", &placings))
        .bind("fragment_count", count)
        .push(&[width, capacity]);
    let windows = layer.lighting.windows();
    windows.draw(frame, FILL, &set, &program, |frame, set, program, index| {
        // Synchronisation validation cannot tell that two calls write different entries, so each has a pass.
        for call in set.calls() {
            let draws = frame.draws(&call, program).into_iter();
            let draws = draws.map(|draw| draw.depth(DepthTest::Nearer, false).blend(Blend::Premultiplied));
            let attachments = Attachments::new().color(layer.color, Load::Keep).read_only_depth(layer.depth);
            windows.draw_in_bands(frame.graph, FILL, index, size, &attachments, &draws.collect::<Vec<_>>());
        }
    });
    frame.reports.fragments.push(FragmentReport { count: frame.graph.read_back(FILL, count), capacity, is_greatest });

    let sort = lists(Program::new(&["transparent/sort.comp"])).push(&size);
    frame.graph.dispatch("sort fragments", sort, Groups::covering(size, 8));

    let samples = layer.color.desc().samples;
    let shader = if samples > 1 { "transparent/compose_sample.frag" } else { "transparent/compose.frag" };
    let compose = (lists(frame.program(&[shader])).bind("depth", layer.depth))
        .constant("ANY_GLASS", any_glass)
        .constant("DISPERSION", set.features().contains(Features::DISPERSION));
    for round in 0..=rounds.last {
        const PASS: &str = "compose fragments";
        let pyramid = (round > 0).then(|| color_pyramid(frame));
        let before = match pyramid.filter(|_| samples == 1) {
            Some(pyramid) => pyramid,
            None if any_glass => copy_of(frame.graph, "colour behind glass", layer.color),
            // It is not read, but must have as many samples.
            None => layer.depth,
        };
        let program =
            compose.clone().bind("color_pyramid", pyramid.map(Resource::Filtered)).bind("color_before", before);
        let blend = if any_glass { Blend::Replace } else { Blend::Premultiplied };
        let draw = |sample| Draw::fullscreen(program.clone().push(&[width, round, rounds.last, sample])).blend(blend);
        frame.graph.draw(PASS, Attachments::new().color(layer.color, Load::Keep), (0..samples).map(draw));
    }
}

/// The fragments to make room for, and whether that is all that there can be.
fn capacity(frame: &Frame, items: &[Item], pixels: u32) -> (u32, bool) {
    let guess = (items.iter().map(Item::cover).sum::<f32>().min(GUESSED_LAYERS) * pixels as f32) as u32;
    let bindable = frame.graph.policy.binding_bytes / size_of::<FragmentGlass>() as u32;
    let most = frame.settings.limits.transparent_fragments.min(bindable);
    let wanted = guess.max(frame.memory.fragments).max(4096);
    (wanted.min(most), wanted >= most)
}
