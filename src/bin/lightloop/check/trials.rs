//! What is tried.

use anyhow::Result;
use lightloop::FrameStats;

use super::{ambience, blocks::blocks, specimen::Specimen, surfaces};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Subject {
    /// The blocks, under so many lights.
    Few,
    Hundreds,
    /// Enough to be culled by the block, and to crowd a tile.
    Thousands,
    Casting,
    Textures,
    Panes,
    CrossingPanes,
    Particles,
    Fog,
    Glow,
    Sky,
    Furnace,
    Ramp,
}

#[derive(Clone, Copy)]
pub struct Trial {
    pub name: &'static str,
    pub subject: Subject,
    /// Changes to the bare preset.
    pub settings: &'static str,
    /// The share of pixels that may be wrong. Edges account for some, and filters and noise for the rest.
    pub allowance: f32,
    /// The share that may differ from one still to the next.
    pub unsteadiness: f32,
    /// Whether the frame did what the trial is about.
    pub did: fn(&FrameStats) -> bool,
    /// Whether the picture is a right eye's, drawn together with a left one's.
    pub is_stereo: bool,
    /// Whether it is the picture for a display, and not radiance.
    pub is_shown: bool,
}

impl Subject {
    pub fn specimen(self) -> Result<Specimen> {
        match self {
            Self::Few => blocks(60, 20.0, false),
            Self::Hundreds => blocks(600, 12.0, false),
            Self::Thousands => blocks(12_000, 150.0, false),
            Self::Casting => blocks(8, 25.0, true),
            Self::Textures => surfaces::textures(),
            Self::Panes => surfaces::panes(0.0),
            Self::CrossingPanes => surfaces::panes(0.6),
            Self::Particles => surfaces::particles(),
            Self::Fog => ambience::fog(false),
            Self::Glow => ambience::fog(true),
            Self::Sky => ambience::sky(),
            Self::Furnace => ambience::furnace(),
            Self::Ramp => surfaces::ramp(),
        }
    }
}

const fn exact(name: &'static str, subject: Subject, settings: &'static str) -> Trial {
    let (allowance, unsteadiness) = (0.003, 0.0005);
    Trial { name, subject, settings, allowance, unsteadiness, did: |_| true, is_stereo: false, is_shown: false }
}

/// A step of one in a byte is more than the tolerance between stills, and rounding may take some pixels over one.
const fn shown(name: &'static str, subject: Subject, settings: &'static str) -> Trial {
    Trial { is_shown: true, unsteadiness: 0.01, ..exact(name, subject, settings) }
}

const fn by_rays(trial: Trial) -> Trial {
    Trial { did: |frame| frame.views[0].uses_primary_rays, ..trial }
}

/// A queue with no timestamps does not say what ran.
fn ran(frame: &FrameStats, pass: &str) -> bool {
    frame.passes.is_empty() || frame.passes.iter().any(|it| it.name.starts_with(pass))
}

/// The first three are those that depend on the size of a subgroup.
pub const TRIALS: &[Trial] = {
    use Subject::*;
    &[
        exact("deferred, FPTL, thousands of lights", Thousands, ""),
        exact("deferred, clusters", Hundreds, "light_lists.mode=cluster"),
        Trial {
            allowance: 0.01,
            ..exact("shadows traced in compute", Casting, "shadows.tracer=compute shadows.rays=8")
        },
        exact("deferred, FPTL, one queue", Hundreds, "async_compute=off"),
        exact("deferred, FPTL, async compute", Hundreds, "async_compute=on"),
        exact("deferred, no lists", Hundreds, "light_lists.mode=none"),
        exact("deferred, in a fragment shader", Hundreds, "lighting.in_fragment_shader=true"),
        exact("deferred, plain tiles", Hundreds, "light_lists.big_tiles=false light_lists.fine_pruning=false"),
        exact("deferred, occlusion culling", Hundreds, "culling.occlusion=true"),
        Trial {
            did: |frame| frame.submissions > 3,
            ..exact(
                "deferred, work split between submissions",
                Hundreds,
                "limits.work_per_submission=1 light_lists.mode=none",
            )
        },
        exact("forward, FPTL, async compute", Hundreds, "path=forward async_compute=on"),
        exact("forward, clusters", Hundreds, "path=forward forward.depth_prepass=false"),
        exact("forward, no lists", Hundreds, "path=forward light_lists.mode=none"),
        Trial { allowance: 0.08, ..exact("forward, 4x MSAA", Few, "path=forward forward.msaa=4") },
        Trial { is_stereo: true, ..exact("deferred, stereo", Hundreds, "culling.occlusion=true") },
        Trial { is_stereo: true, ..exact("forward, stereo", Hundreds, "path=forward") },
        exact("multi-pass", Few, "path=multi-pass"),
        exact("light volumes", Few, "path=light-volumes"),
        exact("per-object", Few, "path=per-object per_object.lights=64"),
        Trial {
            did: |frame| frame.views[0].overflowed_lists > 0,
            ..exact("overflow, FPTL", Hundreds, "limits.pool_entries=300")
        },
        Trial {
            did: |frame| frame.views[0].overflowed_lists > 0,
            ..exact("overflow, clusters", Hundreds, "limits.pool_entries=2000 light_lists.mode=cluster")
        },
        Trial {
            allowance: 0.06,
            did: |frame| frame.views[0].traced_lights == 0,
            ..exact("shadow maps", Casting, "shadows.method=maps")
        },
        Trial {
            allowance: 0.01,
            ..exact("shadows traced in compute, forward", Casting, "shadows.tracer=compute shadows.rays=8 path=forward")
        },
        Trial {
            allowance: 0.01,
            did: |frame| frame.views[0].uses_ray_query,
            ..exact("shadows by ray query", Casting, "shadows.tracer=ray-query shadows.rays=8")
        },
        Trial {
            allowance: 0.06,
            unsteadiness: 0.057,
            did: |frame| frame.views[0].samples_per_pixel > 0,
            ..exact("sampled lights with shadows", Casting, "lighting.sampling=on")
        },
        Trial {
            allowance: 0.01,
            ..exact(
                "shadows, by texel buffers",
                Casting,
                "shadows.tracer=compute shadows.rays=8 tuning.texel_buffers=on",
            )
        },
        Trial {
            allowance: 0.01,
            ..exact(
                "shadows, by storage buffers",
                Casting,
                "shadows.tracer=compute shadows.rays=8 tuning.texel_buffers=off",
            )
        },
        exact("textures, deferred", Textures, "anisotropy=0"),
        exact("textures, forward", Textures, "anisotropy=0 path=forward"),
        exact("transparents, sorted", Panes, "surfaces.transparency=sorted"),
        Trial {
            did: |frame| frame.views[0].transparent_fragments > 0,
            ..exact("transparents that cross", CrossingPanes, "")
        },
        Trial { allowance: 0.01, ..exact("particles and their lights", Particles, "") },
        exact("fog, exponential", Fog, "fog.mode=exponential fog.density=0.1 fog.color=[0.2,0.5,0.8]"),
        exact("fog, volumetric", Glow, "fog.mode=volumetric fog.density=0.1 fog.color=[0.2,0.5,0.8]"),
        Trial { allowance: 0.01, ..exact("sky, its light and its reflection", Sky, "sky.mode=hdri") },
        Trial { allowance: 0.01, ..exact("bake of a lightmap and probes", Furnace, "") },
        Trial {
            allowance: 0.03,
            did: |frame| frame.views[0].path_samples == 16,
            ..exact("path tracer", Furnace, "path=path-traced path_tracing.samples=16 path_tracing.denoise=on")
        },
        shown("post-processing, exposure and tone mapping", Few, "exposure.stops=1"),
        Trial {
            allowance: 0.08,
            did: |frame| ran(frame, "FXAA"),
            ..shown("post-processing, FXAA", Few, "anti_aliasing=fxaa")
        },
        Trial {
            allowance: 0.08,
            did: |frame| ran(frame, "SMAA"),
            ..shown("post-processing, SMAA", Few, "anti_aliasing=smaa")
        },
        Trial {
            // A still has no motion blur, so that runs only in the frames between repeats.
            did: |frame| ["TAA", "depth of field", "bloom"].iter().all(|pass| ran(frame, pass)),
            ..shown(
                "post-processing, TAA, lens blur and bloom",
                Ramp,
                "anti_aliasing=taa depth_of_field.enabled=true motion_blur.enabled=true bloom.intensity=0.1 dithering=true",
            )
        },
        Trial {
            did: |frame| ran(frame, "temporal upscaling"),
            ..shown("temporal upscaling", Ramp, "anti_aliasing=taa render_scale=0.5")
        },
        Trial {
            did: |frame| frame.views[0].uses_primary_rays && frame.draw_calls == 0,
            ..shown("primary rays, with no draw", Hundreds, "drawing.visibility=rays")
        },
        by_rays(Trial {
            allowance: 0.01,
            ..exact("primary rays, shadows", Casting, "drawing.visibility=rays shadows.rays=8")
        }),
        by_rays(exact("primary rays, textures", Textures, "drawing.visibility=rays anisotropy=0")),
        by_rays(exact("primary rays, transparents", Panes, "drawing.visibility=rays")),
        by_rays(exact(
            "primary rays, fog",
            Fog,
            "drawing.visibility=rays fog.mode=exponential fog.density=0.1 fog.color=[0.2,0.5,0.8]",
        )),
        by_rays(Trial { allowance: 0.01, ..exact("primary rays, sky", Sky, "drawing.visibility=rays sky.mode=hdri") }),
    ]
};
