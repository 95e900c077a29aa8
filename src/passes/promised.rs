//! What passes leave in the frame for code that they cannot hand it to: custom passes, and all that follows a pipeline.
//!
//! Passes write here and never read, so what feeds each of them is in its arguments alone.

use super::{
    Frame, GBuffer, LightLists, decal,
    fog::FogVolume,
    geometry::{self, DecalBuffer, Depths, Opaques},
    light_list,
    lighting::Lighting,
    shading::{self, SplitDiffuse},
    shadow,
    shadow_map::{ShadowPlan, Shadows},
};
use crate::graph::{ImageId, Program};

#[derive(Default)]
pub(crate) struct Promised {
    prepassed: Option<Opaques>,
    shadow_plan: Option<ShadowPlan>,
    shadow_maps: Shadows,
    decals: DecalBuffer,
    fog: FogVolume,
    /// What has not been through subsurface scattering yet.
    diffuse: SplitDiffuse,
    depths: Depths,
}

/// Defines a writer for each field.
macro_rules! writers {
    ($($name:ident: $field:ident = $kind:ty;)+) => {$(
        pub(super) fn $name(&mut self, made: $kind) -> $kind {
            self.$field = made.clone().into();
            made
        }
    )+};
}

impl Promised {
    writers! {
        keep_prepass: prepassed = Opaques;
        keep_shadow_plan: shadow_plan = ShadowPlan;
        keep_shadow_maps: shadow_maps = Shadows;
        keep_decals: decals = DecalBuffer;
        keep_fog: fog = FogVolume;
        keep_depths: depths = Depths;
    }

    pub(super) fn keep_diffuse(&mut self, made: SplitDiffuse) -> SplitDiffuse {
        self.diffuse = SplitDiffuse(made.0);
        made
    }
}

/// Reads what has been made so far, and makes what is missing.
pub(crate) struct SoFar<'f, 'a>(pub &'f mut Frame<'a>);

impl SoFar<'_, '_> {
    fn opaques(&mut self) -> Opaques {
        self.0.promised.prepassed.clone().unwrap_or_else(|| geometry::without_prepass(self.0))
    }

    fn shadow_plan(&mut self) -> ShadowPlan {
        self.0.promised.shadow_plan.clone().unwrap_or_else(|| shadow::plan(self.0))
    }

    pub fn fog(&self) -> FogVolume {
        self.0.promised.fog
    }

    pub fn diffuse(&self) -> SplitDiffuse {
        SplitDiffuse(self.0.promised.diffuse.0)
    }

    pub fn depths(&self) -> Depths {
        self.0.promised.depths
    }

    fn lighting(&self, lists: &LightLists) -> Lighting {
        Lighting::new(lists.clone(), self.0.promised.shadow_maps.clone(), self.0.ambient_occlusion, self.0.sun_mask)
    }

    pub fn lists(&mut self) -> LightLists {
        self.0.lists.clone().unwrap_or_else(|| {
            let (opaques, plan, boxes) = (self.opaques(), self.shadow_plan(), decal::boxes(self.0));
            light_list::build(self.0, &opaques, &plan, &boxes)
        })
    }

    pub fn gbuffer(&mut self) -> GBuffer {
        self.0.gbuffer.unwrap_or_else(|| {
            let (opaques, decals) = (self.opaques(), self.0.promised.decals);
            geometry::side_gbuffer(self.0, &opaques, &decals)
        })
    }

    pub fn motion(&mut self) -> Option<ImageId> {
        let depths = self.depths();
        geometry::motion(self.0, &depths)
    }
}

impl Frame<'_> {
    /// For a custom pass: binds what `lib/light_loop.glsl` declares, with the shadows and occlusion made so far.
    pub fn bind_lighting(&mut self, program: Program, lists: &LightLists) -> Program {
        SoFar(self).lighting(lists).bind(self, program)
    }

    /// For a custom pass: the forward path's program, for drawing a [`DrawSet`](super::DrawSet) fully lit.
    ///
    /// FPTL lists hold only the lights of the surfaces in depth. For other surfaces, use clusters with `cover_volume`.
    pub fn forward_program(&mut self, lists: &LightLists) -> Program {
        let (lighting, decals) = (SoFar(self).lighting(lists), self.promised.decals);
        shading::forward_program(self, &decals, &lighting)
    }

    /// For a custom pass that draws after the fog: binds what `fog/sample.glsl` declares.
    pub fn bind_fog(&mut self, program: Program) -> Program {
        SoFar(self).fog().bind(self, program)
    }
}
