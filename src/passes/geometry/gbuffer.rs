use ash::vk::Format;

use super::{DecalBuffer, Opaques};
use crate::{
    gpu::{DepthTest, ImageDesc},
    graph::{Attachments, Graph, ImageId, Load, Program},
    passes::{Frame, copy_of, ray::Tracer},
    resident::Features,
};

/// The surface at each pixel, in 12 bytes. `lib/gbuffer.glsl` has the encoding.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GBuffer {
    /// View-space normals, octahedral, in RG16.
    pub normal: ImageId,
    /// Base colour in sRGB, and occlusion.
    pub base_color: ImageId,
    /// Roughness, metallic, material class and light layers, packed in a word.
    pub material: ImageId,
    /// The parameters of the material class, if any material in the scene has some.
    pub parameters: Option<ImageId>,
    /// Whether those of materials that are shaded forward hold the lobe that reflections follow.
    pub(crate) has_forward_lobes: bool,
    /// Baked light, if any instance has some or takes no shadows.
    baked: Option<ImageId>,
    /// What its classes have between them.
    pub(crate) features: Features,
    /// Whether emitted light went to the frame's colour.
    pub(crate) has_emission: bool,
    /// Unless it is of the frame's depth.
    pub(crate) own_depth: Option<ImageId>,
    /// The emitted light alone, if it is sampled and reflections must leave it out.
    pub(crate) emitted: Option<ImageId>,
}

impl GBuffer {
    const NORMAL_FORMAT: Format = Format::R16G16_UNORM;

    fn of_size(graph: &mut Graph, size: [u32; 2], features: Features) -> Self {
        let mut image = |name, format| graph.image(name, ImageDesc::new(size, format));
        Self {
            normal: image("G-buffer normal", Self::NORMAL_FORMAT),
            base_color: image("G-buffer base colour", Format::R8G8B8A8_SRGB),
            material: image("G-buffer material", Format::R32_UINT),
            parameters: (!features.is_empty()).then(|| image("G-buffer parameters", Format::R32G32_UINT)),
            has_forward_lobes: false,
            baked: None,
            features,
            has_emission: false,
            own_depth: None,
            emitted: None,
        }
    }

    /// With `is_begun`, some pixels hold their surfaces already.
    fn attachments(&self, emission: Option<(ImageId, Load)>, is_begun: bool) -> Attachments {
        let [any, zero] = if is_begun { [Load::Keep; 2] } else { [Load::Discard, Load::ZERO] };
        let always = [(self.normal, any), (self.base_color, any), (self.material, zero)];
        let extras = [self.parameters, self.baked].into_iter().flatten().map(|image| (image, any));
        let all = always.into_iter().chain(emission).chain(extras);
        all.fold(Attachments::new(), |attachments, (image, load)| attachments.color(image, load))
    }

    fn for_view(frame: &mut Frame) -> Self {
        let (size, features, has_forward_lobes) = (frame.size(), frame.materials().deferred, has_forward_lobes(frame));
        let (plain, is_baked) =
            (Self::of_size(frame.graph, size, features), frame.world.buffers.baked.is_on_surfaces());
        let mut image = |name| frame.image(name, Format::R32G32_UINT);
        let parameters = plain.parameters.or_else(|| has_forward_lobes.then(|| image("G-buffer parameters")));
        Self { parameters, has_forward_lobes, baked: is_baked.then(|| image("G-buffer baked light")), ..plain }
    }

    /// Something to bind to a shader that a switch keeps from reading it.
    pub(crate) fn placeholder(graph: &mut Graph) -> Self {
        Self::of_size(graph, [1, 1], Features::empty())
    }

    /// Binds what `lib/gbuffer_read.glsl` declares, but for `depth`.
    pub fn bind(&self, program: Program) -> Program {
        program
            .bind("gbuffer_normal", self.normal)
            .bind("gbuffer_base_color", self.base_color)
            .bind("gbuffer_material", self.material)
            .bind("gbuffer_parameters", self.parameters.unwrap_or(self.material))
            .bind("gbuffer_baked", self.baked.unwrap_or(self.material))
            .constant("BAKED", self.baked.is_some())
            .with(|program| self.features.switch(Features::LIGHTING, program))
    }
}

fn program(frame: &mut Frame, gbuffer: &GBuffer, decals: &DecalBuffer) -> Program {
    let program = decals.bind(frame.program(&["geometry/mesh.vert", "geometry/gbuffer.frag"]));
    let program = program.constant("HAS_PARAMETERS", gbuffer.parameters.is_some() || gbuffer.baked.is_none());
    if gbuffer.has_forward_lobes { frame.bind_bsdf(program).constant("FORWARD_LOBES", true) } else { program }
}

fn has_forward_lobes(frame: &Frame) -> bool {
    frame.materials().any_forward_only && frame.settings.reflections.screen_space
}

fn has_extra_images(frame: &Frame) -> bool {
    !frame.materials().deferred.is_empty() || has_forward_lobes(frame) || frame.world.buffers.baked.is_on_surfaces()
}

/// Fills the G-buffer from opaque surfaces, and writes their emitted light to the frame's colour.
pub fn gbuffer(frame: &mut Frame, opaques: &Opaques, decals: &DecalBuffer) -> GBuffer {
    let gbuffer = GBuffer { has_emission: writes_emission(frame, decals), ..GBuffer::for_view(frame) };
    let primary = frame.primary.clone();
    if let Some(hits) = &primary {
        let program = hits.bind_rays(frame, frame.program(&["geometry/gbuffer.comp"]));
        let program = gbuffer.bind(frame.world.buffers.baked.bind(decals.bind(Tracer::bind_surfaces(frame, program))));
        let program = program.bind("depth", frame.depth).bind("color", frame.color);
        frame.for_each_pixel("G-buffer", program.constant("EMISSION", gbuffer.has_emission));
    }
    if primary.is_none() || !opaques.set.is_empty() {
        let emission = gbuffer.has_emission.then_some((frame.color, Load::Keep));
        let program = program(frame, &gbuffer, decals).constant("EMISSION", gbuffer.has_emission);
        let (attachments, test, write) =
            opaques.attach_depth(gbuffer.attachments(emission, primary.is_some()), frame.depth);
        let draws = frame.draws(&opaques.set, &program).into_iter().map(|draw| draw.depth(test, write));
        frame.graph.draw("G-buffer", attachments, draws);
    }
    let keeps_emission = gbuffer.has_emission && keeps_emission(frame);
    let emitted = keeps_emission.then(|| copy_of(frame.graph, "emitted light", frame.color));
    *frame.gbuffer.insert(GBuffer { emitted, ..gbuffer })
}

/// Unless a prepass has drawn the surfaces, fills the G-buffer at once, for the depth that light lists need.
pub fn gbuffer_for_depth(frame: &mut Frame, opaques: Opaques) -> (Opaques, Option<GBuffer>) {
    let filled = (!opaques.are_in_depth).then(|| gbuffer(frame, &opaques, &DecalBuffer::default()));
    (frame.promised.keep_prepass(Opaques { are_in_depth: true, ..opaques }), filled)
}

fn keeps_emission(frame: &Frame) -> bool {
    frame.has_emissive_lights() && frame.settings.reflections.screen_space
}

/// Whether the G-buffer pass writes colour. Attachments have no gaps, so any after it imply it.
pub(crate) fn writes_emission(frame: &Frame, decals: &DecalBuffer) -> bool {
    frame.materials().any_emissive || has_extra_images(frame) || decals.emits()
}

/// A G-buffer with single-sampled depth of its own, for a pipeline that shades without one. It leaves the frame's colour
/// and depth alone.
pub fn side_gbuffer(frame: &mut Frame, opaques: &Opaques, decals: &DecalBuffer) -> GBuffer {
    let (gbuffer, depth) = (GBuffer::for_view(frame), frame.image("G-buffer depth", frame.depth.desc().format));
    // Attachments have no gaps.
    let is_kept = keeps_emission(frame);
    let emitted = (is_kept || has_extra_images(frame)).then(|| frame.image("emitted light", frame.color.desc().format));
    let program = program(frame, &gbuffer, decals).constant("EMISSION", is_kept);
    let draws = frame.draws(&opaques.set, &program);
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw(
        "G-buffer",
        gbuffer.attachments(emitted.map(|image| (image, Load::Discard)), false).depth(depth, Load::ZERO),
        draws,
    );
    GBuffer { own_depth: Some(depth), emitted: emitted.filter(|_| is_kept), ..gbuffer }
}
