use crate::{
    gpu::Blend,
    graph::{Attachments, Groups, ImageId, Load, Resource},
    passes::{Frame, blend_image, clear, resolved, single_sampled_depth},
    resident::Features,
};

/// Diffuse light that lighting has split off, for [`subsurface`] to spread. The default is none.
#[derive(Debug, Default)]
#[must_use = "this light is not in the frame's colour until `subsurface` adds it"]
pub struct SplitDiffuse(pub(crate) Option<SplitImages>);

/// The light, and the colour that it takes on as it leaves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SplitImages {
    pub light: ImageId,
    pub tint: ImageId,
}

impl SplitDiffuse {
    /// With images to put that light in, if any opaque material scatters.
    pub(super) fn with_room(self, frame: &mut Frame) -> Self {
        if self.0.is_some() || !frame.materials().opaque.contains(Features::SUBSURFACE) {
            return self;
        }
        let [light, tint] = ["subsurface light", "subsurface tint"].map(|it| frame.graph.image(it, frame.color.desc()));
        frame.graph.draw("clear", Attachments::new().color(light, Load::ZERO).color(tint, Load::ZERO), []);
        frame.promised.keep_diffuse(Self(Some(SplitImages { light, tint })))
    }
}

/// Blurs the diffuse light that opaque lighting split off by its diffusion profile, and adds it to the frame's colour.
pub fn subsurface(frame: &mut Frame, diffuse: SplitDiffuse) {
    const PASS: &str = "subsurface scattering";
    let Some(SplitImages { light, tint }) = diffuse.0 else { return };
    let _nothing_waits = frame.promised.keep_diffuse(SplitDiffuse::default());
    // Compute shaders cannot write multisampled images.
    let spare = (frame.color.desc().samples > 1).then(|| frame.image("scattered light", frame.color.desc().format));
    clear(frame.graph, spare, None);
    let program = (frame.program(&["shading/subsurface.comp"]))
        .bind("diffusion_profiles", frame.graph.upload("diffusion profiles", &frame.materials().diffusion_profiles))
        .bind("depth", single_sampled_depth(frame))
        .bind("subsurface_light", Resource::Filtered(resolved(frame.graph, light)))
        .bind("subsurface_tint", resolved(frame.graph, tint))
        .bind("color", spare.unwrap_or(frame.color))
        .push(&frame.settings.surfaces.subsurface_taps);
    frame.graph.dispatch(PASS, program, Groups::covering(frame.size(), 8));
    if let Some(spare) = spare {
        blend_image(frame.graph, PASS, spare, frame.color, Blend::Add);
    }
}
