//! Decides which lights are traced, and shares the atlas out among the rest.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hasher},
    sync::Arc,
};

use ash::vk::{Format, ImageUsageFlags};
use glam::{Affine3A, Vec2, vec2};
use rayon::prelude::*;

use super::{
    Atlas, Map,
    atlas::CELL,
    cascades::cascades,
    faces::{face_count, faces},
};
use crate::{
    Result,
    cull::{Frustum, SKY_SUN},
    gpu::{
        Image, ImageDesc,
        shared::{CASTING_SOFT, ShadowTile},
    },
    graph::{BufferId, ImageId},
    passes::{
        Frame,
        ray::{Hits, TracedSun, Tracer},
        scene_bounds::SceneBounds,
    },
    resident::casting_record,
    scene::{Bounds, Light, Role, Scene},
    settings::{ShadowMethod, Show},
};

/// Which lights have shadows, and where their maps will be. The default is that none has.
#[derive(Clone, Debug, Default)]
pub struct ShadowPlan {
    pub(crate) maps: Option<Arc<Placed>>,
    /// If there is one, every light that casts is traced, but for a sun that a bake subtracts.
    pub(crate) tracer: Option<Tracer>,
    /// Whether the scene has lights besides directional ones that are traced, and that may get maps.
    pub(crate) traces_listed: bool,
    pub(crate) may_map_listed: bool,
}

#[derive(Debug)]
pub(crate) struct Placed {
    /// By light slot.
    pub lights: HashMap<usize, ShadowedLight>,
    pub sun: Option<usize>,
    pub atlas: ImageId,
    /// A `ShadowTile` for each map.
    pub tiles: BufferId,
    /// Each map and its key in the atlas.
    pub(super) maps: Vec<(Map, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ShadowedLight {
    pub first_tile: u32,
    pub tile_count: u32,
    /// Below 1 for a light that is about to lose its map to more important ones.
    pub fade: f32,
    /// As its maps are.
    pub is_partial: bool,
}

/// The maps that a view's lights get, before they have places in the atlas.
#[derive(Clone)]
pub(crate) struct Allotment {
    maps: Vec<Map>,
    lights: HashMap<usize, ShadowedLight>,
}

struct Claim<'a> {
    slot: usize,
    light: &'a Light,
    importance: f32,
    /// The side of each of its tiles.
    size: u32,
}

impl Claim<'_> {
    fn texels(&self) -> u64 {
        u64::from(face_count(self.light) * self.size * self.size)
    }
}

/// Chooses how each of the view's lights gets its shadow, and brings the ray scene up to date if any is traced. Those that
/// get maps move to the list of detailed lights.
pub fn plan(frame: &mut Frame) -> ShadowPlan {
    let plan = choose(frame).unwrap_or_default();
    frame.promised.keep_shadow_plan(plan)
}

fn choose(frame: &mut Frame) -> Option<ShadowPlan> {
    let (scene, settings) = (frame.scene(), frame.settings.shadows.clone());
    let suns = frame.lights.directional().filter_map(|slot| Some((slot, *frame.lights.light(scene, slot)?)));
    let suns: Vec<(usize, Light)> = suns.filter(|(_, light)| settings.enabled && light.shadow.is_some()).collect();
    let has_emissive_lights = settings.enabled && frame.has_emissive_lights();
    let any_local = (settings.enabled && frame.world.resident.lights.any_cast()) || has_emissive_lights;
    let bounds = (any_local || !suns.is_empty()).then(|| SceneBounds::of(scene, frame.cache))??;

    let brightest_of = |is_wanted: &dyn Fn(&Light) -> bool| {
        let wanted = suns.iter().copied().filter(|(_, light)| is_wanted(light));
        wanted.min_by(|(_, a), (_, b)| b.brightness().total_cmp(&a.brightness()))
    };
    let brightest = brightest_of(&|_| true);
    let cascaded = brightest.filter(|(_, light)| needs_cascades(frame, light));
    // Lights out of sight count too, so that turning round does not build the ray scene again.
    let wants_rays =
        settings.method != ShadowMethod::Maps && (any_local || suns.len() > usize::from(cascaded.is_some()));
    let tracer = wants_rays.then(|| Tracer::new(frame, Hits::Unread)).flatten();
    let maps_lights =
        tracer.is_none() || (settings.method == ShadowMethod::Auto && frame.materials().rays.any_untraceable);
    let sun = if maps_lights { brightest } else { cascaded };
    if maps_lights && any_local {
        frame.cull_lights_singly();
    }
    let casting = if maps_lights { frame.lights.shadow_casters() } else { Vec::new() };
    let mut maps = plan_maps(frame, sun, &casting, &bounds);
    if let Some(placed) = maps.as_mut().filter(|_| tracer.is_some()) {
        placed.leave_the_rest_to_rays(cascaded.map(|(slot, _)| slot));
    }
    let maps = maps.map(Arc::new);
    let traced_sun =
        brightest_of(&|light| cascaded.is_none_or(|(_, taken)| taken != *light)).and_then(|(slot, light)| {
            let (place, word) =
                (frame.lights.directional().position(|it| it == slot)?, casting_record(slot, &light).word);
            (word != 0).then_some(TracedSun { place: place as u32, is_soft: word & CASTING_SOFT != 0 })
        });
    let tracer = tracer.map(|it| it.with(traced_sun, maps_lights));

    let (wanting, with_maps) =
        (suns.len() + frame.lights.shadow_caster_count(), maps.as_ref().map_or(0, |it| it.lights.len()));
    let reports = &mut frame.reports;
    if tracer.is_some() {
        (reports.shadowed_lights, reports.traced_lights) = (wanting, wanting - usize::from(cascaded.is_some()));
    } else {
        // No one asked for a panorama's sun to cast.
        let passed_over = suns.iter().filter(|(slot, _)| sun.is_some_and(|(chosen, _)| chosen != *slot));
        reports.unshadowed_suns = passed_over.filter(|(slot, _)| *slot != SKY_SUN).count();
        // The CPU does not know where particles' lights or the host's are, so they get no maps.
        let lent = frame.world.resident.lights.lent_casting.iter().filter(|_| any_local).map(|it| it.len());
        let refused = casting.len() + lent.sum::<usize>() + usize::from(sun.is_some()) - with_maps;
        (reports.shadowed_lights, reports.unshadowed_lights) = (with_maps, refused + reports.unshadowed_suns);
    }
    // What is in sight does not decide this, so that turning needs no other pipelines.
    let traces_listed = tracer.is_some() && frame.world.resident.lights.any_cast();
    let tracer = tracer.filter(|_| reports.traced_lights > 0 || has_emissive_lights || traces_listed);
    Some(ShadowPlan { maps, tracer, traces_listed, may_map_listed: maps_lights && any_local })
}

/// Cascades leak through any wall that is thinner than a few of their texels, so rays are used wherever they will do.
fn needs_cascades(frame: &Frame, sun: &Light) -> bool {
    let shows_them = matches!(frame.settings.debug.show, Show::Cascades | Show::ShadowAtlas);
    // A shadow that is subtracted must be known apart from all others.
    sun.role() == Role::Subtracted || (shows_them && frame.settings.shadows.method == ShadowMethod::Auto)
}

impl Placed {
    /// Keeps in the maps only the casters that rays cannot see, but for those of the light in slot `whole`.
    fn leave_the_rest_to_rays(&mut self, whole: Option<usize>) {
        for (_, light) in self.lights.iter_mut().filter(|(slot, _)| Some(**slot) != whole) {
            (light.fade, light.is_partial) = (1.0, true);
            let tiles = &mut self.maps[light.first_tile as usize..][..light.tile_count as usize];
            tiles.iter_mut().for_each(|(map, _)| map.is_partial = true);
        }
    }
}

fn plan_maps(frame: &mut Frame, sun: Option<(usize, Light)>, casting: &[u32], bounds: &SceneBounds) -> Option<Placed> {
    let allotment = frame.pairing.maps.take().unwrap_or_else(|| allot(frame, sun, casting, bounds));
    frame.pairing.maps = frame.pairing.is_left().then(|| allotment.clone());
    let placed = (!allotment.maps.is_empty()).then(|| place(frame, allotment, sun.map(|(slot, _)| slot)))?;
    placed.map_err(|error| frame.graph.fail(error)).ok()
}

fn allot(frame: &mut Frame, sun: Option<(usize, Light)>, casting: &[u32], bounds: &SceneBounds) -> Allotment {
    let (scene, settings) = (frame.scene(), frame.settings.shadows.clone());
    let mut maps = sun.map_or(Vec::new(), |(_, light)| cascades(frame, &light, bounds));
    let mut lights = HashMap::from_iter(sun.map(|(slot, _)| {
        (slot, ShadowedLight { first_tile: 0, tile_count: maps.len() as u32, fade: 1.0, is_partial: false })
    }));
    let room = u64::from(settings.atlas_size).pow(2) - maps.iter().map(|map| u64::from(map.size).pow(2)).sum::<u64>();
    let (frustum, height) = (frame.outlook, frame.size()[1]);
    let claim = |&slot: &u32| claim(scene, slot as usize, &frustum, height, settings.atlas_size, &bounds.whole);
    let claims = casting.par_iter().with_min_len(1024).filter_map(claim).collect();
    for (claim, fade) in share_out(claims, settings.max_lights as usize, room) {
        let faces = faces(claim.light, claim.size, &bounds.subject, scene.fitting_radius(claim.slot));
        lights.insert(
            claim.slot,
            ShadowedLight { first_tile: maps.len() as u32, tile_count: faces.len() as u32, fade, is_partial: false },
        );
        maps.extend(faces);
        frame.lights.make_detailed(claim.slot as u32);
    }
    Allotment { maps, lights }
}

/// A light matters by its brightness and by how much of the screen its reach covers.
fn claim<'a>(
    scene: &'a Scene,
    slot: usize,
    view: &Frustum,
    height: u32,
    atlas_size: u32,
    bounds: &Bounds,
) -> Option<Claim<'a>> {
    let light = scene.lights.at(slot)?;
    let (center, radius) = light.bounding_sphere();
    let radius = radius.min(bounds.size().length()).max(1e-9);
    let distance = center.distance(view.eye).max(radius);
    let screen_share = radius / (view.slope.y * distance + view.offset.y);
    // A cube's face spans half as much as a spot's map does.
    let texels = screen_share.min(2.0) * height as f32 * if face_count(light) == 1 { 1.0 } else { 0.5 };
    let size = (texels as u32).next_power_of_two().max(2 * CELL).min(atlas_size / 4);
    let importance = screen_share * screen_share * light.brightness() * light.shadow?.strength;
    Some(Claim { slot, light, importance, size })
}

/// The claims that get shadows, shrunk to fit, and how far each has faded.
fn share_out(mut claims: Vec<Claim>, most: usize, room: u64) -> Vec<(Claim, f32)> {
    let by_importance = |a: &Claim, b: &Claim| b.importance.total_cmp(&a.importance).then(a.slot.cmp(&b.slot));
    if claims.len() > most + 1 {
        claims.select_nth_unstable_by(most, by_importance);
        claims.truncate(most + 1);
    }
    claims.sort_by(by_importance);
    let mut left = room;
    let fits = |claim: &&Claim| {
        left.checked_sub(u64::from(face_count(claim.light) * CELL * CELL)).map(|rest| left = rest).is_some()
    };
    let kept = claims.iter().take(most).take_while(fits).count();
    let first_refused = claims.get(kept).map(|claim| claim.importance);
    claims.truncate(kept);
    // Halving the largest, and among those the least important, keeps shares in step with screen size.
    while claims.iter().map(Claim::texels).sum::<u64>() > room {
        claims.iter_mut().max_by_key(|claim| claim.size).into_iter().for_each(|claim| claim.size /= 2);
    }

    // Shadows fade as their lights near the cut, so none pops. Only the last quarter may, or equals would all fade.
    let steady = claims.get(kept - kept / 4 - kept.min(1)).map_or(0.0, |claim| claim.importance);
    let ramp = first_refused
        .map(|cut| (cut, if kept < 4 { cut * 1.5 } else { steady.min(cut * 1.5) }))
        .filter(|(cut, full)| full > cut);
    let fade = |claim: &Claim| ramp.map_or(1.0, |(cut, full)| ((claim.importance - cut) / (full - cut)).min(1.0));
    claims.into_iter().map(|claim| (fade(&claim), claim)).map(|(fade, claim)| (claim, fade)).collect()
}

fn place(frame: &mut Frame, Allotment { maps, lights }: Allotment, sun: Option<usize>) -> Result<Placed> {
    let desc = ImageDesc::new([frame.settings.shadows.atlas_size; 2], Format::D32_SFLOAT);
    let (graph, mask) = (&mut *frame.graph, frame.view.culling_mask);
    let make = || -> Result<Atlas> {
        let image = Image::new(&graph.gpu, "shadow atlas", desc, ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT)?.into();
        let id = graph.import_image("shadow atlas", &image);
        crate::passes::clear(graph, None, Some(id));
        Ok(Atlas { image, tiles: Default::default() })
    };
    let atlas = frame.cache.keep::<Atlas>().get_or_make(|atlas| atlas.image.resource.desc == desc, make)?;
    let maps: Vec<(Map, u64)> = maps.into_iter().map(|map| (map, key(&map, mask))).collect();
    atlas.tiles.place(&maps.iter().map(|(map, key)| (*key, map.size)).collect::<Vec<_>>(), desc.size[0]);
    let record = |(map, key): &(Map, u64)| {
        tile_record(map, atlas.tiles.get(*key).map_or([0; 2], |tile| tile.corner()), &frame.frustum)
    };
    let tiles = graph.upload("shadow tiles", &maps.iter().map(record).collect::<Vec<_>>());
    Ok(Placed { lights, sun, atlas: graph.import_image("shadow atlas", &atlas.image), tiles, maps })
}

fn key(map: &Map, culling_mask: u32) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytemuck::bytes_of(&map.frustum));
    hasher.write(bytemuck::bytes_of(&[map.size, culling_mask]));
    hasher.finish()
}

fn tile_record(Map { frustum, size, reach, shadow, .. }: &Map, corner: [u32; 2], view: &Frustum) -> ShadowTile {
    let turn = frustum.view_from_world * view.view_from_world.transpose();
    let half = *size as f32 * 0.5;
    ShadowTile {
        tile_from_view: Affine3A::from_mat3_translation(turn, frustum.view_from_world * (view.eye - frustum.eye))
            .to_cols_array(),
        depth_decoding: frustum.depth_decoding().into(),
        center: Vec2::from(corner.map(|at| at as f32)) + half,
        texels_per_unit: vec2(half, -half) / (frustum.slope + frustum.offset),
        half_size: half,
        perspective: f32::from(frustum.is_perspective()),
        reach: *reach,
        biases: vec2(shadow.normal_bias, shadow.slope_bias),
        softness: shadow.softness,
    }
}
