use crate::{
    gpu::Blend,
    graph::{Attachments, Groups, ImageId, Load, Resource},
    passes::{
        Frame, clear,
        post::{blend_image, resolved},
        single_sampled_depth,
    },
    resident::Features,
};

/// Diffuse light that lighting has split off, and the colour that it takes on as it leaves.
#[derive(Clone, Copy)]
pub(crate) struct SplitDiffuse {
    pub light: ImageId,
    pub tint: ImageId,
}

impl Frame<'_> {
    /// Where lighting puts that light, if any opaque material scatters.
    pub(super) fn split_diffuse(&mut self) -> Option<SplitDiffuse> {
        if self.split_diffuse.is_none() && self.materials().opaque.contains(Features::SUBSURFACE) {
            let [light, tint] =
                ["subsurface light", "subsurface tint"].map(|it| self.graph.image(it, self.color.desc()));
            self.graph.draw("clear", Attachments::new().color(light, Load::ZERO).color(tint, Load::ZERO), []);
            self.split_diffuse = Some(SplitDiffuse { light, tint });
        }
        self.split_diffuse
    }
}

/// Blurs the diffuse light that opaque lighting split off by its diffusion profile, and adds it to the frame's colour.
pub fn subsurface_scattering(frame: &mut Frame) {
    const PASS: &str = "subsurface scattering";
    let Some(SplitDiffuse { light, tint }) = frame.split_diffuse.take() else { return };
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
