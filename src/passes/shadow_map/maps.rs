use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use super::{Atlas, Map, Placed, ShadowPlan};
use crate::{
    cull::{DrawFilter, VisibleInstance, cull_instances},
    gpu::DepthTest,
    graph::{Attachments, Draw, Load, Program},
    passes::{Frame, ray::Tracer, view_record::view_record},
    scene::{Alpha, Material, Scene, Texels},
    settings::ShadowFilter,
};

/// Shadow maps that have been drawn, and the ray scene for the lights that are traced. The default is no shadows.
#[derive(Clone, Debug, Default)]
pub struct Shadows {
    pub(crate) maps: Option<Arc<Placed>>,
    pub(crate) tracer: Option<Tracer>,
}

impl Shadows {
    /// Whether any light is traced, so that [`trace`](crate::passes::shadow::trace()) has work to do.
    pub fn are_traced(&self) -> bool {
        self.tracer.is_some()
    }

    /// Binds what `shadow_map/sample.glsl` declares.
    pub(crate) fn bind(&self, frame: &Frame, program: Program) -> Program {
        let (settings, placed) = (&frame.settings.shadows, self.maps.as_ref());
        program
            .bind("shadow_atlas", placed.map(|placed| placed.atlas))
            .bind("shadow_tiles", placed.map(|placed| placed.tiles))
            .constant("SHADOWS", placed.is_some())
            .constant(
                "SOFTENED",
                placed.is_some_and(|placed| placed.maps.iter().any(|(map, _)| map.shadow.softness > 0.0)),
            )
            .constant("PCF", settings.filter == ShadowFilter::Pcf)
            .constant("CONTACT_HARDENING", settings.filter == ShadowFilter::ContactHardening)
    }

    pub(crate) fn has_sun(&self) -> bool {
        self.maps.as_ref().is_some_and(|placed| placed.sun.is_some())
    }
}

/// Draws the planned maps that are new, or whose casters have changed. After
/// [`light_list::build`](crate::passes::light_list::build), it runs while the compute queue builds the lists.
pub fn maps(frame: &mut Frame, plan: &ShadowPlan) -> Shadows {
    if let Some(placed) = &plan.maps {
        let draws: Vec<Draw> = placed.maps.iter().flat_map(|(map, key)| refresh(frame, map, *key)).collect();
        if !draws.is_empty() {
            frame.graph.draw("shadow maps", Attachments::new().depth(placed.atlas, Load::Keep), draws);
        }
    }
    frame.promised.keep_shadow_maps(Shadows { maps: plan.maps.clone(), tracer: plan.tracer.clone() })
}

/// The draws that bring one tile up to date: none, if it is.
fn refresh(frame: &mut Frame, map: &Map, key: u64) -> Vec<Draw> {
    let scene = frame.scene();
    let time = if frame.materials().shaders.is_empty() { 0 } else { scene.time.to_bits().into() };
    let (anisotropy, texture_draws) = (frame.graph.policy.anisotropy.into(), frame.cache.texture_draws);
    let Scene { instances, materials, textures, .. } = scene;
    let (levels, is_casting_level) = (frame.levels_key(), frame.casting_level_test());
    let levels = levels ^ u64::from(map.is_partial);
    let revisions =
        [instances.revision(), materials.revision(), textures.revision(), time, anisotropy, texture_draws, levels];
    let Some(tile) = frame.cache.keep::<Atlas>().0.as_mut().and_then(|atlas| atlas.tiles.get(key)) else {
        return Vec::new();
    };
    if tile.drawn.is_some_and(|(checked_at, _)| checked_at == revisions) {
        return Vec::new();
    }
    let mut casters = cull_instances(scene, &map.frustum, frame.view.culling_mask, None).singles;
    let is_drawn = |it: &Material| it.casts_shadows() && (!map.is_partial || scene.is_untraceable(it));
    casters.retain(|caster| {
        scene.instances.at(caster.slot as usize).is_some_and(|instance| instance.casts_shadows)
            && scene.materials.at(caster.material as usize).is_some_and(is_drawn)
            && is_casting_level(caster.slot)
    });
    let signature = signature(scene, &casters, anisotropy, texture_draws);
    if tile.drawn.replace((revisions, signature)).is_some_and(|(_, drawn)| drawn == signature) {
        return Vec::new();
    }

    let corner = tile.corner();
    frame.reports.shadow_maps_drawn += 1;
    let camera = frame.graph.upload("shadow view", &[view_record(&map.frustum, [map.size; 2], 1.0, scene.time)]);
    // A wall that is one-sided must stop light from behind too.
    let set = frame.draw_set_of(&casters, &DrawFilter::default(), None).for_shadows();
    let clear = Draw::triangles(Program::new(&["post/fullscreen.vert"]), 3, 1).depth(DepthTest::Always, true);
    let draws = frame.depth_draws(&set, |program| program.bind("view", camera));
    let draws = draws.into_iter().map(|draw| draw.depth(DepthTest::Nearer, true));
    [clear].into_iter().chain(draws).map(|draw| draw.viewport(corner, [map.size; 2])).collect()
}

/// Changes when any caster comes, goes, moves, or has its holes changed.
fn signature(scene: &Scene, casters: &[VisibleInstance], anisotropy: u64, texture_draws: u64) -> u64 {
    let mut hasher = DefaultHasher::new();
    for caster in casters {
        let (slot, material) = (caster.slot as usize, caster.material as usize);
        (slot, scene.instances.changed_at(slot)).hash(&mut hasher);
        if let Some(shaped) = scene.materials.at(material).filter(|it| it.alpha != Alpha::Opaque || it.reach() > 0.0) {
            (
                scene.materials.changed_at(material),
                shaped.shader.as_ref().or(shaped.vertex_shader.as_ref()).map(|_| scene.time.to_bits()),
            )
                .hash(&mut hasher);
            for texture in shaped.maps.present().map(|map| map.texture.index()) {
                let is_live = scene.textures.at(texture).is_some_and(|it| it.texels == Texels::Rendered);
                (scene.textures.changed_at(texture), anisotropy, is_live.then_some(texture_draws)).hash(&mut hasher);
            }
        }
    }
    hasher.finish()
}
