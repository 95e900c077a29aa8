use ash::vk::Format;

use crate::{
    gpu::{DepthTest, ImageDesc},
    graph::{Attachments, Graph, ImageId, Load, Program},
    passes::{Frame, decal::DecalBuffer},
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
    /// What its classes have between them.
    pub(crate) features: Features,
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
            features,
        }
    }

    fn attachments(&self, emission: Option<(ImageId, Load)>) -> Attachments {
        let always = [(self.normal, Load::Discard), (self.base_color, Load::Discard), (self.material, Load::ZERO)];
        let all = always.into_iter().chain(emission).chain(self.parameters.map(|image| (image, Load::Discard)));
        all.fold(Attachments::new(), |attachments, (image, load)| attachments.color(image, load))
    }

    fn for_view(frame: &mut Frame) -> Self {
        let (size, features) = (frame.size(), frame.materials().deferred);
        Self::of_size(frame.graph, size, features)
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
            .with(|program| self.features.switch(Features::LIGHTING, program))
    }
}

fn program(frame: &Frame) -> Program {
    DecalBuffer::bind(frame.decal_buffer, frame.program(&["geometry/mesh.vert", "geometry/gbuffer.frag"]))
}

/// Fills the G-buffer from opaque surfaces, and writes their emitted light to the frame's colour.
pub fn gbuffer(frame: &mut Frame) -> GBuffer {
    let gbuffer = GBuffer::for_view(frame);
    let attachments = gbuffer.attachments(writes_emission(frame).then_some((frame.color, Load::Keep)));
    let program = program(frame).constant("EMISSION", writes_emission(frame));
    let set = frame.opaque_set();
    let (attachments, test, write) = frame.attach_opaque_depth(attachments);
    let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(test, write));
    frame.graph.draw("G-buffer", attachments, draws);
    *frame.gbuffer.insert(gbuffer)
}

/// Whether the G-buffer pass writes colour. Attachments have no gaps, so class parameters imply it.
pub(in crate::passes) fn writes_emission(frame: &Frame) -> bool {
    let materials = frame.materials();
    materials.any_emissive || !materials.deferred.is_empty() || frame.decal_buffer.is_some_and(|decals| decals.emits())
}

/// A G-buffer with single-sampled depth of its own, for a pipeline that has none. It leaves the frame's colour alone.
pub(crate) fn side_gbuffer(frame: &mut Frame) -> (GBuffer, ImageId) {
    let (gbuffer, depth) = (GBuffer::for_view(frame), frame.image("G-buffer depth", frame.depth.desc().format));
    let unused = gbuffer.parameters.map(|_| (frame.image("unused emission", frame.color.desc().format), Load::Discard));
    let (set, program) = (frame.opaque_set(), program(frame));
    let draws = frame.draws(&set, &program).into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    frame.graph.draw("G-buffer", gbuffer.attachments(unused).depth(depth, Load::ZERO), draws);
    (gbuffer, depth)
}

impl Frame<'_> {
    /// Attaches depth for a pass that shades opaque surfaces, with the test and whether to write.
    pub(crate) fn attach_opaque_depth(&self, attachments: Attachments) -> (Attachments, DepthTest, bool) {
        match self.prepassed {
            Some(_) => (attachments.read_only_depth(self.depth), DepthTest::Equal, false),
            None => (attachments.depth(self.depth, Load::Keep), DepthTest::Nearer, true),
        }
    }
}
