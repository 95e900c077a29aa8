//! Order-independent transparency, by a list of fragments for each pixel (Yang, Hensley, Grun and Thibieroz, 2010).
//!
//! Each surface is shaded once, into the lists. They are sorted, and then laid over the frame in rounds, with a new
//! colour pyramid for each layer of glass that bends. The lists share one pool. Where `census` finds that they may
//! not fit, the view is drawn a band of rows at a time, so that overflow costs time and not the picture.

use std::{collections::HashMap, ops::Range};

use super::{
    Layer,
    census::Census,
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

/// A pool that would be larger than this is shared by up to so many bands, as long as no round has to draw them again.
const SMALL_POOL: f64 = (1 << 22) as f64;
const USUAL_BANDS: f64 = 4.0;

const FILL: &str = "list fragments";

pub(super) fn draw(frame: &mut Frame, layer: &Layer, items: &[Item]) {
    let rounds = Rounds::new(items, |item| item.bends, frame.settings.surfaces.refraction_layers);
    let instances: Vec<_> = items.iter().map(|item| item.instance).collect();
    let set = frame.draw_set_of(&instances, &DrawFilter::default(), None);
    let any_glass = set.features().contains(Features::TRANSMISSION);

    let size @ [width, height] = layer.color.desc().size;
    let windows = layer.lighting.windows();
    // With MSAA, each triangle along an edge has a fragment there.
    let weight =
        windows.count() as f32 * frame.memory.fragment_margin * if layer.color.desc().samples > 1 { 1.5 } else { 1.0 };
    let census = Census::new(frame, items, size, weight.into());
    let (capacity, is_greatest) = capacity(frame, &census, height, rounds.last > 0);
    let bands = census.bands(capacity);
    let heads = frame.graph.buffer::<u32>("first fragments", (width * height) as usize);
    let links = frame.graph.buffer::<FragmentLink>("fragment links", capacity as usize);
    let colors = frame.graph.buffer::<[u32; 2]>("fragment colours", capacity as usize);
    let glasses = frame.graph.buffer::<FragmentGlass>("fragment glass", if any_glass { capacity as usize } else { 0 });
    let lists = |program: Program| {
        program.bind("heads", heads).bind("links", links).bind("fragment_colors", colors).bind("glasses", glasses)
    };

    let from_the_back = (0..items.len() as u32).rev().zip(&rounds.of_items).map(|(place, &round)| [place, round]);
    let placings: HashMap<u32, [u32; 2]> = instances.iter().map(|it| it.slot).zip(from_the_back).collect();
    let placings: Vec<_> = set.order.iter().map(|slot| placings[slot]).collect();
    let program = lists(layer.program(frame, &["transparent/list.vert", "transparent/list.frag"]))
        .bind("placings", frame.graph.upload("transparent placings", &placings))
        .push(&[width, capacity]);
    let fill = |frame: &mut Frame, band: &Range<u32>, is_counted: bool| {
        let count = frame.graph.buffer::<u32>("fragment count", 1);
        frame.graph.fill(FILL, count, 0);
        windows.draw(
            frame,
            FILL,
            &set,
            &program.clone().bind("fragment_count", count),
            |frame, set, program, index| {
                // Synchronisation validation cannot tell that two calls write different entries, so each has a pass.
                for call in set.calls() {
                    let draws = frame.draws(&call, program).into_iter();
                    let draws = draws.map(|draw| draw.depth(DepthTest::Nearer, false).blend(Blend::Premultiplied));
                    let attachments = Attachments::new().color(layer.color, Load::Keep).read_only_depth(layer.depth);
                    windows.draw_in_bands(
                        frame.graph,
                        FILL,
                        index,
                        (width, band.clone()),
                        &attachments,
                        &draws.collect::<Vec<_>>(),
                    );
                }
            },
        );
        if is_counted {
            let (count, expected) = (frame.graph.read_back(FILL, count), census.of(band.clone()) as f32);
            let is_greatest = is_greatest && band.len() == 1;
            frame.reports.fragments.push(FragmentReport { count, capacity, expected, is_greatest });
        }
        let sort = lists(Program::new(&["transparent/sort.comp"])).push(&[width, band.end, band.start]);
        frame.graph.dispatch("sort fragments", sort, Groups::covering([width, band.len() as u32], 8));
    };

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
        for (number, band) in bands.iter().enumerate() {
            if round == 0 || bands.len() > 1 {
                if number == 0 {
                    frame.graph.fill(FILL, heads, NONE);
                }
                fill(frame, band, round == 0);
            }
            let draw =
                |sample| Draw::fullscreen(program.clone().push(&[width, round, rounds.last, sample])).blend(blend);
            let draws = (0..samples).map(|sample| draw(sample).scissor([0, band.start], [width, band.len() as u32]));
            frame.graph.draw(PASS, Attachments::new().color(layer.color, Load::Keep), draws);
        }
    }
}

/// The fragments to make room for, and whether that is all that the device can bind.
fn capacity(frame: &Frame, census: &Census, height: u32, has_rounds: bool) -> (u32, bool) {
    let total = census.of(0..height);
    let wanted = if has_rounds { total } else { total.min(SMALL_POOL).max(total / USUAL_BANDS) };
    // Few sizes, so that the pool is seldom made again.
    let rounded = |count: f64| (count.max(4096.0).log2() * 2.0).ceil().exp2().sqrt() as u32;
    let capacity =
        rounded(wanted).min(frame.settings.limits.transparent_fragments).max(census.fullest_row().ceil() as u32).max(1);
    let bindable = frame.graph.policy.binding_bytes / size_of::<FragmentGlass>() as u32;
    (capacity.min(bindable), capacity >= bindable)
}
