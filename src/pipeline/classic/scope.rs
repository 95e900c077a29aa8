//! What the classic methods draw, and how they all end.

use std::ops::Range;

use ash::vk::Format;

use crate::{
    Result,
    gpu::Blend,
    graph::{Attachments, BufferId, Draw, ImageId, Load, Program},
    passes::{Frame, Point, geometry, post, shading, transparent::Depths},
    pipeline::DrawFilter,
    scene::{Bounds, Light, LightShape, Material, SurfaceKind},
    settings::{FogMode, SkyMode},
};

/// What a light's draws cost besides their pixels, in pixels.
const DRAW_WORK: u64 = 20_000;

/// The lights in sight that they can draw: those with a range, those with none, and the directional ones.
pub struct Lights {
    pub all: Vec<Light>,
    pub first_endless: usize,
    pub first_directional: usize,
    records: BufferId,
}

impl Lights {
    /// It also warns of all in the view that `method` cannot draw.
    pub fn of(frame: &mut Frame, method: &str) -> Self {
        let mut all = frame.lights_in_sight();
        let is_simple = |light: &Light| {
            matches!(light.shape, LightShape::Point | LightShape::Spot { .. } | LightShape::Directional)
        };
        let lacking = lacking(frame, &all, all.iter().all(is_simple));
        if !lacking.is_empty() {
            frame.warn(format!("the {method} path leaves out {}", lacking.join(", ")));
        }
        lacking.into_iter().for_each(|what| frame.report_left_out(what));
        all.retain(is_simple);
        if frame.settings().shadows.enabled {
            frame.report_unshadowed_lights(all.iter().filter(|light| light.shadow.is_some()).count());
        }
        let group =
            |light: &Light| if light.shape == LightShape::Directional { 2 } else { u8::from(light.range.is_none()) };
        all.sort_by_key(group);
        let [first_endless, first_directional] = [1, 2].map(|first| all.partition_point(|light| group(light) < first));
        Self { records: frame.upload_lights(&all), all, first_endless, first_directional }
    }

    /// Splits some of them into runs that a GPU's watchdog will allow one submission.
    pub fn in_submissions(&self, frame: &Frame, numbers: Range<usize>) -> Vec<Range<u32>> {
        let most = u64::from(frame.settings().limits.work_per_submission) * 1_000_000;
        let (mut runs, mut work) = (Vec::<Range<u32>>::new(), 0);
        for number in numbers {
            let [width, height] = pixels_of(frame, &self.all[number]).map_or([0; 2], |(_, size)| size.map(u64::from));
            let (own, number) = (width * height + DRAW_WORK, number as u32);
            match runs.last_mut().filter(|_| work + own <= most) {
                Some(run) => (run.end, work) = (number + 1, work + own),
                None => {
                    runs.push(number..number + 1);
                    work = own;
                }
            }
        }
        runs
    }

    /// Binds what `classic/one_light.glsl` declares.
    pub fn bind(&self, frame: &mut Frame, program: Program) -> Program {
        let first = frame.graph.upload("first directional light", &[self.first_directional as u32]);
        frame.bind_bsdf(program).bind("lights", self.records).bind("first_directional", first)
    }
}

/// A box round all that a light reaches, unless that is endless.
pub fn reach_of(light: &Light) -> Option<Bounds> {
    let range = light.range.filter(|_| light.shape != LightShape::Directional)? * 1.001;
    let LightShape::Spot { outer_angle, .. } = light.shape else {
        return Some(Bounds::new(light.position - range, light.position + range));
    };
    // Along each axis, a cone reaches as far as its direction that is nearest to that.
    let along = |cosine: f32| (cosine.clamp(-1.0, 1.0).acos() - outer_angle - 1e-3).max(0.0).cos().max(0.0) * range;
    let direction = light.direction.normalize();
    Some(Bounds::new(light.position - (-direction).map(along), light.position + direction.map(along)))
}

/// The corner and size of a light's rectangle on screen.
pub fn pixels_of(frame: &Frame, light: &Light) -> Option<([u32; 2], [u32; 2])> {
    reach_of(light).map_or(Some(([0; 2], frame.size())), |reach| frame.pixels_under(&reach))
}

fn lacking(frame: &Frame, lights: &[Light], are_simple: bool) -> Vec<&'static str> {
    let (scene, settings) = (frame.scene(), frame.settings());
    let any_material = |test: &dyn Fn(&Material) -> bool| scene.materials().any(|(_, material)| test(material));
    let is_shaped = |light: &Light| light.cookie.is_some() || light.profile.is_some() || light.layers != u8::MAX;
    let has_decals = scene.decals().next().is_some() || any_material(&|it| it.kind() == SurfaceKind::Decal);
    let has_probes = (settings.reflections.probes && scene.probes().next().is_some())
        || (settings.lighting.probe_volume && scene.probe_volume().is_some());
    let all = [
        (settings.shadows.enabled && lights.iter().any(|light| light.shadow.is_some()), "shadows"),
        (!are_simple, "area lights and projectors"),
        (lights.iter().any(is_shaped), "cookies, profiles and light layers"),
        (
            frame.host_light_count() > 0,
            if frame.scene().particle_light_count() > 0 { "particles' lights" } else { "the host's lights" },
        ),
        (settings.sky.mode != SkyMode::Off && settings.sky.ambient > 0.0, "the sky's light"),
        (has_probes, "probes"),
        (settings.reflections.screen_space, "screen-space reflections"),
        (
            settings.lighting.emissive && any_material(&|it| it.emissive.max_element() > 0.0),
            "the light of emissive surfaces",
        ),
        (any_material(&|it| it.kind() == SurfaceKind::Transparent), "transparent surfaces"),
        (any_material(&|it| it.subsurface.is_some()), "subsurface scattering"),
        (settings.surfaces.decals && has_decals, "decals"),
        (settings.fog.mode != FogMode::Off, "fog"),
    ];
    all.into_iter().filter_map(|(is_there, what)| is_there.then_some(what)).collect()
}

/// The surfaces that the view's built-in passes would draw as opaque.
pub fn opaque_filter(frame: &Frame) -> DrawFilter {
    let mut filter = DrawFilter::default();
    (filter.kind, filter.layers) = (Some(SurfaceKind::Opaque), frame.view().builtin_mask);
    filter
}

/// Has `add_lights` blend into an image of 32-bit floats where the device can, and adds that to the frame's colour.
///
/// A half float cannot take a light that is under a two-thousandth of its sum so far, and loses part of any that is near.
pub fn summed(frame: &mut Frame, add_lights: impl FnOnce(&mut Frame, ImageId)) {
    let wide = frame.graph.can_blend(Format::R32G32B32A32_SFLOAT);
    let sum = frame.image("summed lights", if wide { Format::R32G32B32A32_SFLOAT } else { frame.color.desc().format });
    frame.graph.draw("clear", Attachments::new().color(sum, Load::ZERO), []);
    add_lights(frame, sum);
    let add = Draw::fullscreen(Program::new(&["classic/add_sum.frag"]).bind("sum", sum)).blend(Blend::Add);
    frame.graph.draw("add summed lights", Attachments::new().color(frame.color, Load::Keep), [add]);
}

pub fn finish(frame: &mut Frame) -> Result<()> {
    frame.run_custom_passes(Point::AfterOpaques)?;
    shading::sky(frame);
    post::copies(frame);
    frame.run_custom_passes(Point::AfterSky)?;
    geometry::motion(frame, &Depths::default());
    frame.run_custom_passes(Point::AfterTransparents)
}
