use super::scope::{Lights, finish, summed};
use crate::{
    Result,
    gpu::{Blend, DepthTest, Stencil, StencilChange, StencilTest},
    graph::{Attachments, Draw, Faces, Load},
    passes::{Frame, Point, decal::DecalBuffer, geometry},
};

/// As `classic/volume.vert` has them: 12 round, by 6 from end to end.
const VOLUME_VERTICES: u32 = 12 * 6 * 6;

/// Deferred shading with light volumes. For each light, the front of a sphere or cone marks in the stencil the pixels
/// that are before it. Its back then lights those that are unmarked and not beyond it, and clears the marks.
pub fn light_volumes(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::BeforeRendering)?;
    let (lights, opaques) = (Lights::of(frame, "light-volumes"), geometry::without_prepass(frame));
    let gbuffer = geometry::gbuffer(frame, &opaques, &DecalBuffer::default());
    frame.run_custom_passes(Point::AfterDepth)?;
    if frame.has_forward_only_materials() {
        frame.warn("the light-volumes path lights only the base of a material that the G-buffer cannot hold");
    }

    let depth = frame.image("depth and stencil", frame.graph.stencil_format());
    let fresh = Attachments::new().color(frame.color, Load::Keep).depth(depth, Load::ZERO);
    let start = gbuffer.bind(frame.program(&["classic/start_volumes.frag"])).bind("depth", frame.depth);
    let start = Draw::fullscreen(start).depth(DepthTest::Always, true);
    frame.graph.draw("copy depth", fresh, [start.blend(Blend::Sum)]);

    let [mark, light] =
        [&["classic/volume.vert"][..], &["classic/volume.vert", "classic/volume.frag"]].map(|shaders| {
            let program = gbuffer.bind(frame.program(shaders)).bind("depth", frame.depth);
            lights.bind(frame, program)
        });
    let (mut marks, mut clears) = (Stencil::default(), Stencil::default());
    (marks.reference, marks.on_pass) = (1, StencilChange::Replace);
    (clears.test, clears.on_fail) = (StencilTest::Equal, StencilChange::Zero);
    let side =
        |program, faces| Draw::triangles(program, VOLUME_VERTICES, 1).faces(faces).depth(DepthTest::Farther, false);
    let sides = [
        side(mark, Faces::Front).stencil(marks).blend(Blend::Nothing),
        side(light.clone().constant("IS_BACK", true), Faces::Back).stencil(clears).blend(Blend::Add),
    ];
    let everywhere = Draw::triangles(light.constant("IS_ENDLESS", true), 3, 1).depth(DepthTest::Farther, false);
    let (everywhere, first_endless) = ([everywhere.blend(Blend::Add)], lights.first_endless);
    summed(frame, |frame, sum| {
        let kept = Attachments::new().color(sum, Load::Keep).depth(depth, Load::Keep);
        for (draws, numbers) in [(&sides[..], 0..first_endless), (&everywhere[..], first_endless..lights.all.len())] {
            let runs = lights.in_submissions(frame, numbers);
            for run in &runs {
                frame.graph.draw_in_turn("light volumes", kept.clone(), draws.to_vec(), run.clone());
                frame.graph.submit_if(runs.len() > 1);
            }
        }
    });
    finish(frame)
}
