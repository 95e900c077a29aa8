use rayon::prelude::*;

use super::{
    scope::{Lights, finish, opaque_filter},
    touching::{Objects, gap_squared},
};
use crate::{
    Result,
    gpu::DepthTest,
    graph::{Attachments, Load},
    passes::{Frame, Point},
    scene::{Bounds, Light, LightShape},
};

/// In a table of lights, for none.
const NO_LIGHT: u32 = u32::MAX;

/// The single forward pass of Unity's Lightweight pipeline. The brightest directional light is the main one, and each
/// object has the `per_object.lights` most important others. The rest are dropped, and counted.
pub fn per_object(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let (lights, objects) = (Lights::of(frame, "per-object"), Objects::in_sight(frame));
    let options = frame.settings().per_object.clone();
    let suns = lights.first_directional..lights.all.len();
    let main = suns.max_by(|&a, &b| brightness(&lights.all[a]).total_cmp(&brightness(&lights.all[b])));

    let mut offers = vec![Vec::new(); objects.all.len()];
    for (number, light) in lights.all.iter().enumerate().filter(|(number, _)| Some(*number) != main) {
        objects
            .touched_by(light, |place| offers[place].push((importance(light, &objects.all[place].1), number as u32)));
    }
    let most = options.lights as usize;
    let dropped = offers.par_iter_mut().filter(|offers| offers.len() > most).map(|offers| {
        offers.select_nth_unstable_by(most, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        offers.drain(most..).len() as u64
    });
    frame.report_dropped_lights(dropped.sum());

    let slots = objects.all.iter().map(|(handle, _)| handle.index() + 1).max().unwrap_or(0);
    let mut table = vec![NO_LIGHT; slots * most];
    for ((handle, _), kept) in objects.all.iter().zip(offers) {
        table[handle.index() * most..].iter_mut().zip(kept).for_each(|(entry, (_, number))| *entry = number);
    }
    let program = (frame.program(&["classic/per_object.vert", "classic/per_object.frag"]))
        .bind("object_lights", frame.graph.upload("object lights", &table))
        .constant("EMISSION", true)
        .constant("AT_VERTICES", options.at_vertices)
        .push(&[main.map_or(NO_LIGHT, |it| it as u32), options.lights]);
    let (program, set) = (lights.bind(frame, program), frame.draw_set(&opaque_filter(frame), None));
    let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    let targets = Attachments::new().color(frame.color, Load::Keep).depth(frame.depth, Load::Keep);
    frame.graph.draw("per-object lighting", targets, draws);
    frame.run_custom_passes(Point::AfterDepth)?;
    finish(frame)
}

fn brightness(light: &Light) -> f32 {
    light.color.max_element() * light.intensity
}

/// About what a light gives an object: its brightness over the mean of its squared distances to the box and its middle.
fn importance(light: &Light, bounds: &Bounds) -> f32 {
    let distance_squared = 0.5 * (gap_squared(light, bounds) + light.position.distance_squared(bounds.center()));
    brightness(light) / if light.shape == LightShape::Directional { 1.0 } else { distance_squared.max(1e-12) }
}
