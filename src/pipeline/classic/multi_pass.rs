use super::{
    scope::{Lights, finish, opaque_filter, pixels_of, summed},
    touching::Objects,
};
use crate::{
    Result,
    gpu::{Blend, DepthTest},
    graph::{Attachments, Draw, Load},
    passes::{Frame, Point},
};

/// Multi-pass forward shading. A base pass draws depth and emitted light. Then each light is added to the objects that
/// it touches, within its rectangle on screen.
pub fn multi_pass(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let (lights, objects, filter) = (Lights::of(frame, "multi-pass"), Objects::in_sight(frame), opaque_filter(frame));
    let program = frame.program(&["geometry/mesh.vert", "classic/multi_pass.frag"]);
    let (program, all) = (lights.bind(frame, program), frame.draw_set(&filter, None));
    let base = frame.draws(&all, &program.clone().constant("EMISSION", true).constant("IS_BASE", true).push(&0u32));
    let color = Attachments::new().color(frame.color, Load::Keep);
    let base = base.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw("base pass", color.depth(frame.depth, Load::Keep), base);
    frame.run_custom_passes(Point::AfterDepth)?;

    let (runs, mut touched) = (lights.in_submissions(frame, 0..lights.all.len()), Vec::new());
    summed(frame, |frame, sum| {
        let color = Attachments::new().color(sum, Load::Keep);
        for run in &runs {
            let mut draws = Vec::new();
            for (number, light) in run.clone().zip(&lights.all[run.start as usize..]) {
                touched.clear();
                objects.touched_by(light, |place| touched.push(objects.all[place].0));
                if let Some((corner, size)) = pixels_of(frame, light).filter(|_| !touched.is_empty()) {
                    let set = frame.draw_set_with(&touched, &filter);
                    let added =
                        |draw: Draw| draw.depth(DepthTest::Equal, false).blend(Blend::Add).scissor(corner, size);
                    draws.extend(frame.draws(&set, &program.clone().push(&number)).into_iter().map(added));
                }
            }
            frame.graph.draw("light passes", color.clone().read_only_depth(frame.depth), draws);
            frame.graph.submit_if(runs.len() > 1);
        }
    });
    finish(frame)
}
