//! What `post/develop.glsl` needs: the metered exposure, bloom, lens flare, and the grade.

use glam::{Mat3, Vec2, vec2, vec3};

use super::{Marks, Output, filter};
use crate::{
    Error,
    gpu::shared::{self, Development},
    graph::{BufferId, Groups, ImageId, Program, Resource},
    passes::{Frame, resolved, single_sampled_depth},
    scene::{LUMINANCE, black_body},
    settings::{ExposureMode, Grading, Show, ToneMapping},
};

/// Bloom's smallest level is about this many texels high, so that its reach is the same at any resolution.
const BLOOM_LEAST_HEIGHT: u32 = 8;

/// The same for the ghosts of a lens flare.
const FLARE_HEIGHT: u32 = 64;

/// From linear sRGB to the Bradford cone responses, in which white balance is a scale on each.
const CONES_FROM_RGB: Mat3 =
    Mat3::from_cols(vec3(0.4227, 0.0557, 0.0214), vec3(0.4913, 0.9615, 0.0876), vec3(0.0274, 0.0232, 0.9805));

/// Adds the passes that developing `color` needs, and binds what `post/develop.glsl` declares.
pub(super) fn bind_development(
    frame: &mut Frame,
    program: Program,
    color: ImageId,
    marks: Option<Marks>,
    output: Output,
    curve: ToneMapping,
) -> Program {
    // Radiance is metered too, since that is what steers pre-exposure.
    let marks = marks.map(|marks| Marks { image: resolved(frame.graph, marks.image), ..marks });
    let metered = (frame.settings.exposure.mode == ExposureMode::Auto).then(|| meter(frame, color, marks));
    let settings = frame.settings.clone();
    if output == Output::Radiance {
        return bind_plain(frame, program, frame.memory.pre_exposure.recip()).constant("GUARDED", settings.nan_guard);
    }
    let grading = &settings.grading;
    let table = (!grading.table.is_empty()).then(|| table_start(frame, &grading.table)).flatten();
    let record = Development {
        scale: if metered.is_some() { settings.exposure.stops.exp2() } else { 1.0 },
        unlit_scale: frame.unlit_scale(),
        bloom_intensity: settings.bloom.intensity,
        bloom_threshold: settings.bloom.threshold,
        mixing: mixing(grading),
        contrast: grading.contrast,
        table: table.unwrap_or(shared::NONE),
        table_strength: grading.table_strength,
        flare_intensity: settings.lens_flare.intensity,
        vignette: vec2(settings.vignette.intensity, settings.vignette.width),
        axis: lens_axis(frame),
    };
    let uniform = frame.graph.upload("development", &[record]);
    let exposed = |program: Program| {
        let program = program.bind("development", uniform).bind("metered_exposure", metered);
        program.constant("METERED", metered.is_some()).constant("GUARDED", settings.nan_guard)
    };
    let glow =
        (settings.bloom.intensity > 0.0).then(|| bloom(frame, color, exposed(Program::new(&["post/bloom_down.comp"]))));
    let ghosts = (settings.lens_flare.intensity > 0.0).then(|| {
        let record = Development { bloom_threshold: settings.lens_flare.threshold, ..record };
        let halve = exposed(Program::new(&["post/bloom_down.comp"]))
            .bind("development", frame.graph.upload("flare", &[record]));
        flare(frame, color, halve)
    });
    let tone = match curve {
        _ if settings.debug.show != Show::Final => shared::TONE_CLAMP,
        ToneMapping::Clamp => shared::TONE_CLAMP,
        ToneMapping::Neutral => shared::TONE_NEUTRAL,
        ToneMapping::Aces => shared::TONE_ACES,
        ToneMapping::Agx => shared::TONE_AGX,
    };
    let unlit = marks.filter(|marks| marks.has_unlit);
    frame.reports.depends_on_exposure |= unlit.is_some();
    exposed(program)
        .bind("marks", unlit.map(|marks| Resource::Filtered(marks.image)))
        .constant("ANY_UNLIT", unlit.is_some())
        .bind("bloom", glow.map(Resource::Filtered))
        .bind("flare", ghosts.map(Resource::Filtered))
        .constant("FLARE", ghosts.is_some())
        .constant("VIGNETTE", settings.vignette.intensity > 0.0)
        .bind("patterns", frame.world.buffers.patterns)
        .constant("TONE", tone)
        .constant("BLOOM", glow.is_some())
        .constant(
            "GRADED",
            Grading { table: String::new(), table_strength: 1.0, ..grading.clone() } != Grading::default(),
        )
        .constant("TABLE", table.is_some())
}

/// Has it do nothing but multiply by `scale`.
pub(super) fn bind_plain(frame: &mut Frame, program: Program, scale: f32) -> Program {
    let uniform = frame.graph.upload("development", &[Development { scale, ..bytemuck::Zeroable::zeroed() }]);
    let unread = ["metered_exposure", "bloom", "flare", "marks", "patterns"].into_iter();
    unread
        .fold(program, |program, name| program.bind(name, Resource::Placeholder))
        .bind("development", uniform)
        .constant("TONE", shared::TONE_RAW)
}

/// As shares of the picture. Two eyes can fuse only what is centred there.
fn lens_axis(frame: &Frame) -> Vec2 {
    let frustum = &frame.frustum;
    0.5 - frustum.shift / ((frustum.slope + frustum.offset) * vec2(2.0, -2.0))
}

fn table_start(frame: &mut Frame, name: &str) -> Option<u32> {
    let found = frame.scene().find_color_table(name);
    if found.is_none() {
        frame.graph.fail(Error::Settings(format!(
            "grading.table is {name:?}, but the scene has no colour table of that name"
        )));
    }
    found.map(|table| frame.world.resident.patterns.tables[table.index()])
}

fn mixing(grading: &Grading) -> Mat3 {
    let white = |kelvin, green: f32| {
        let color = black_body(kelvin) * vec3(1.0, green.exp2(), 1.0);
        CONES_FROM_RGB * (color / color.dot(LUMINANCE))
    };
    let gains = white(6500.0, 0.0) / white(grading.temperature, grading.tint * 0.5);
    let balance = CONES_FROM_RGB.inverse() * Mat3::from_diagonal(gains) * CONES_FROM_RGB;
    let grey = Mat3::from_cols(LUMINANCE, LUMINANCE, LUMINANCE).transpose();
    (grey * (1.0 - grading.saturation) + Mat3::IDENTITY * grading.saturation)
        * Mat3::from_diagonal(grading.filter)
        * balance
}

/// The factor that exposes `color` well, from a histogram of its lit surfaces.
fn meter(frame: &mut Frame, color: ImageId, marks: Option<Marks>) -> BufferId {
    const PASS: &str = "exposure";
    if let Some(of_left_eye) = frame.pairing.exposure {
        frame.reports.exposure = Some(frame.graph.read_back(PASS, of_left_eye));
        return of_left_eye;
    }
    let (past, settings) = (frame.past, &frame.settings.exposure);
    let eases = past.before.is_some() && !past.is_still && settings.adaptation > 0.0;
    let easing = if eases { 1.0 - (-past.seconds / settings.adaptation).exp() } else { 1.0 };
    let limits = [easing, settings.min_stops.exp2(), settings.max_stops.exp2()];
    let exposure = frame.graph.buffer::<f32>("metered exposure", 1);
    let program = (frame.program(&["post/meter.comp"]))
        .bind("color", color)
        .bind("depth", single_sampled_depth(frame))
        .bind("marks", marks.map(|marks| marks.image))
        .constant("MARKED", marks.is_some())
        .bind("exposure", exposure)
        .bind(
            "adapted",
            frame.graph.history_buffer::<f32>(&format!("adapted exposure {}", past.place.unwrap_or(0)), 1),
        );
    frame.graph.dispatch(PASS, program.push(&limits), Groups::Direct([1; 3]));
    frame.reports.exposure = Some(frame.graph.read_back(PASS, exposure));
    *frame.pairing.exposure.insert(exposure)
}

/// Halves the picture again and again, then mixes the levels on the way back up.
fn bloom(frame: &mut Frame, color: ImageId, halve: Program) -> ImageId {
    const PASS: &str = "bloom";
    let mut levels: Vec<ImageId> = Vec::new();
    for level in 0..(color.desc().size[1] / BLOOM_LEAST_HEIGHT).max(2).ilog2() {
        let source = *levels.last().unwrap_or(&color);
        let size = source.desc().size.map(|side| side.div_ceil(2));
        levels.push(filter(frame.graph, PASS, halve.clone().constant("FIRST", level == 0), source, size));
    }
    let mix = Program::new(&["post/bloom_up.comp"]).push(&frame.settings.bloom.scatter);
    let widen = |smaller, level: ImageId| {
        filter(frame.graph, PASS, mix.clone().bind("smaller", Resource::Filtered(smaller)), level, level.desc().size)
    };
    levels.into_iter().rev().reduce(widen).unwrap_or(color)
}

/// Halves what is bright until it is a soft blur, then adds up copies of it that are scaled about the lens's axis.
fn flare(frame: &mut Frame, color: ImageId, halve: Program) -> ImageId {
    const PASS: &str = "lens flare";
    let bright = (0..(color.desc().size[1] / FLARE_HEIGHT).max(2).ilog2()).fold(color, |source, level| {
        let size = source.desc().size.map(|side| side.div_ceil(2));
        filter(frame.graph, PASS, halve.clone().constant("FIRST", level == 0), source, size)
    });
    let [across, down] = lens_axis(frame).to_array().map(f32::to_bits);
    let program = Program::new(&["post/flare.comp"]).push(&[across, down, frame.settings.lens_flare.ghosts]);
    filter(frame.graph, PASS, program, bright, bright.desc().size)
}
