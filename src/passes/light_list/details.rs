//! Records for the items that a plain point or spot's cannot describe. They are built each frame, for those in sight.

use bytemuck::Zeroable;
use glam::{Mat3, Quat, Vec2, Vec3};
use rayon::prelude::*;

use crate::{
    cull::{Frustum, VisibleLights},
    gpu::shared::{self, Casting, DescribedLight, LightDetail, NONE},
    passes::{
        Frame,
        contents::{fog_depth, visible_density_volumes},
        decal::BoxDecals,
        environment::ProbeMaps,
        light_bvh::Scope,
        ray::Tracer,
        shadow_map::Placed,
    },
    resident::{Patterns, casting_record, light_record},
    scene::{Bounds, Light, LightShape, PlanarProbe, ProbeShape, ReflectionProbe, Role, Scene, spheres::ItemKind},
};

/// Leaves a volume's sides open, as `LightDetail::opening`.
const OPEN: f32 = 1e30;

/// What lights' records need to know of their shadows. `ShadowPlan` describes the fields.
pub(super) struct Shadowing<'a> {
    pub maps: Option<&'a Placed>,
    pub tracer: Option<&'a Tracer>,
    pub traces_listed: bool,
    pub may_map_listed: bool,
}

/// A view's directional lights and its items of the detailed kinds.
pub(super) struct Details {
    /// By kind, in world space. Plain kinds have none.
    pub items: [Vec<shared::Light>; ItemKind::COUNT],
    /// In view space and pre-exposed.
    pub directional: Vec<shared::Light>,
    /// Whether any listed or directional light is traced.
    pub is_traced: bool,
    pub traces_more_than_sun: bool,
    /// If any light is: for each detail that has an item, and for each directional light.
    pub castings: Vec<Casting>,
    pub directional_castings: Vec<Casting>,
    pub details: Vec<LightDetail>,
    /// The place among `directional` of the light that has cascades.
    pub shadowed_sun: Option<u32>,
    pub any_directional_detail: bool,
    pub decals: BoxDecals,
    /// Whether lights go in the lists. They do not if every pixel samples them.
    pub lists_lights: bool,
    /// For each kind, the most that any view of the scene could have.
    pub possible_kinds: [usize; ItemKind::COUNT],
    /// If any pixel does: the lights among `items`, in order of slot.
    pub described: Vec<DescribedLight>,
}

struct Describer<'a> {
    scene: &'a Scene,
    lights: &'a VisibleLights,
    frustum: &'a Frustum,
    patterns: &'a Patterns,
    shadows: Option<&'a Placed>,
    is_traced: bool,
}

impl Details {
    /// As `possible_kinds`, but for the lists.
    pub fn listable(&self) -> [usize; ItemKind::COUNT] {
        std::array::from_fn(
            |kind| if self.lists_lights || kind >= ItemKind::LIGHTS { self.possible_kinds[kind] } else { 0 },
        )
    }

    pub fn new(frame: &Frame, shadows: &Shadowing, decals: BoxDecals, scope: Scope) -> Self {
        let (scene, frustum, patterns) = (frame.scene(), &frame.frustum, &frame.world.resident.patterns);
        let (traces_listed, possible_kinds) = (shadows.traces_listed, possible_kinds(frame, shadows));
        let has_traced_sun = shadows.tracer.is_some_and(|it| it.sun.is_some());
        let (is_traced, shadows) = (shadows.tracer.is_some(), shadows.maps);
        let describer = Describer { scene, lights: &frame.lights, frustum, patterns, shadows, is_traced };
        let (mut details, mut castings) = (Vec::new(), Vec::new());
        let mut number = |(light, detail): (shared::Light, LightDetail)| {
            details.push(detail);
            shared::Light { detail: details.len() as u32 - 1, ..light }
        };
        let items = ItemKind::ALL.map(|kind| {
            let described: Vec<_> = match kind {
                ItemKind::Point | ItemKind::Spot => Vec::new(),
                ItemKind::Probe => visible_probes(frame).into_iter().chain(visible_mirrors(frame)).collect(),
                ItemKind::Decal => (0..)
                    .zip(decals.visible.iter())
                    .map(|(number, it)| region(frustum, number, it.position, it.rotation, it.size))
                    .collect(),
                ItemKind::Density => (0..)
                    .zip(visible_density_volumes(frame))
                    .map(|(number, it)| region(frustum, number, it.position, it.rotation, it.size))
                    .collect(),
                _ => {
                    let slots: Vec<u32> = frame.lights.slots(kind).flatten().copied().collect();
                    castings.extend(slots.iter().filter_map(|&slot| describer.casting(slot as usize)));
                    slots.par_iter().with_min_len(512).filter_map(|&slot| describer.light(slot as usize)).collect()
                }
            };
            described.into_iter().map(&mut number).collect::<Vec<_>>()
        });
        castings.resize(if is_traced { items.iter().map(Vec::len).sum() } else { 0 }, Casting::zeroed());

        let sun = shadows.and_then(|plan| plan.sun);
        let needs_detail =
            |slot: usize| sun == Some(slot) || scene.lights.at(slot).is_some_and(|light| !light.is_plain());
        let directional = |slot: usize| {
            let described = describer.light(slot)?;
            Some(in_view_space(frame, if needs_detail(slot) { number(described) } else { described.0 }))
        };
        let directional = frame.lights.directional().filter_map(directional).collect();
        let directional_castings: Vec<_> =
            frame.lights.directional().filter_map(|slot| describer.casting(slot)).collect();
        let lists_lights = scope != Scope::Everywhere;
        let lists_traced = is_traced && lists_lights && traces_listed;
        let traced_suns = directional_castings.iter().filter(|casting| casting.word != 0).count();
        let shadowed_sun = frame.lights.directional().position(|slot| sun == Some(slot)).map(|place| place as u32);
        Self {
            described: if scope == Scope::Nowhere { Vec::new() } else { described(frame, &items, &castings) },
            lists_lights,
            possible_kinds,
            items,
            directional,
            is_traced: lists_traced || traced_suns > 0,
            traces_more_than_sun: lists_traced || traced_suns > usize::from(has_traced_sun),
            castings,
            directional_castings,
            details,
            shadowed_sun,
            any_directional_detail: frame.lights.directional().any(needs_detail),
            decals,
        }
    }
}

fn possible_kinds(frame: &Frame, shadows: &Shadowing) -> [usize; ItemKind::COUNT] {
    let (scene, settings, lights) = (frame.scene(), &frame.settings, &frame.world.resident.lights);
    let only_if = |is_used: bool, count: usize| if is_used { count } else { 0 };
    ItemKind::ALL.map(|kind| match kind {
        ItemKind::Point | ItemKind::Spot => lights.census.of(kind) + lights.lent[kind as usize].len(),
        ItemKind::Detailed => {
            lights.census.of(kind) + only_if(shadows.may_map_listed, settings.shadows.max_lights as usize)
        }
        ItemKind::Area => lights.census.of(kind),
        ItemKind::Probe => only_if(settings.reflections.probes, scene.probes.len() + scene.planar_probes.len()),
        ItemKind::Decal => only_if(settings.surfaces.decals && frame.materials().any_transparent, scene.decals.len()),
        ItemKind::Density => only_if(fog_depth(frame).is_some(), scene.density_volumes.len()),
    })
}

pub(crate) fn in_view_space(frame: &Frame, light: shared::Light) -> shared::Light {
    let frustum = &frame.frustum;
    shared::Light {
        position: frustum.view_from_world * (light.position - frustum.eye),
        direction: frustum.view_from_world * light.direction,
        color: (light.color * frame.memory.pre_exposure).min(Vec3::splat(1e18)),
        ..light
    }
}

fn described(frame: &Frame, items: &[Vec<shared::Light>], castings: &[Casting]) -> Vec<DescribedLight> {
    let with_slots = |kind: ItemKind| frame.lights.slots(kind).flatten().zip(&items[kind as usize]);
    let describe = |(&slot, light): (&u32, &shared::Light)| {
        let casting = castings.get(light.detail as usize).copied().unwrap_or(Casting::zeroed());
        DescribedLight { slot, light: in_view_space(frame, *light), casting }
    };
    let mut all: Vec<_> = [ItemKind::Detailed, ItemKind::Area].into_iter().flat_map(with_slots).map(describe).collect();
    all.sort_by_key(|it| it.slot);
    all
}

impl Describer<'_> {
    fn light(&self, slot: usize) -> Option<(shared::Light, LightDetail)> {
        let light = self.lights.light(self.scene, slot)?;
        let shadow = self.shadows.and_then(|plan| plan.lights.get(&slot)).zip(light.shadow);
        let detail = LightDetail {
            axes: self.frustum.view_from_world * light.axes(),
            half_size: light.half_size(),
            layers: light.layers.into(),
            cookie: light.cookie.map_or(NONE, |cookie| self.patterns.cookies[cookie.index()]),
            profile: light.profile.map_or(NONE, |profile| self.patterns.profiles[profile.index()]),
            first_tile: shadow.map_or(0, |(planned, _)| planned.first_tile),
            tile_count: shadow.map_or(0, |(planned, _)| planned.tile_count),
            shadow_strength: shadow.map_or(0.0, |(planned, shadow)| planned.fade * shadow.strength),
            source_radius: shadow.map_or(0.0, |(_, shadow)| shadow.source_radius),
            baking: match light.role() {
                Role::Live | Role::Unknown | Role::Withheld => 0,
                Role::Masked(channel) => u32::from(channel) + 1,
                Role::InLightmaps => shared::LIGHT_IN_LIGHTMAPS,
                Role::Subtracted => shared::LIGHT_IN_LIGHTMAPS | shared::LIGHT_SUBTRACTS | 1,
            },
            ..self.shape(light)
        };
        // A box light is all box, with no range round it.
        let rounding = if detail.shape == shared::SHAPE_BOX { Light { range: Some(1e-6), ..*light } } else { *light };
        Some((light_record(&rounding), detail))
    }

    fn casting(&self, slot: usize) -> Option<Casting> {
        let light = self.lights.light(self.scene, slot).filter(|_| self.is_traced)?;
        let casting = casting_record(slot, light);
        Some(match self.shadows.and_then(|plan| plan.lights.get(&slot)).filter(|_| casting.word != 0) {
            Some(planned) if planned.is_partial => Casting { word: casting.word | shared::CASTING_MAPPED, ..casting },
            Some(_) => Casting::zeroed(),
            None => casting,
        })
    }

    /// The fields that depend on the light's shape.
    fn shape(&self, light: &Light) -> LightDetail {
        let open = |shape, cookie_scale| LightDetail { shape, cookie_scale, opening: OPEN, ..LightDetail::zeroed() };
        match light.shape {
            LightShape::Point => open(shared::SHAPE_POINT, Vec2::ONE),
            LightShape::Spot { outer_angle, .. } => {
                open(shared::SHAPE_SPOT, Vec2::splat(outer_angle.min(1.55).tan().recip()))
            }
            LightShape::Directional => {
                let period = light
                    .cookie
                    .and_then(|cookie| self.scene.cookie(cookie).ok())
                    .map_or(Vec2::ONE, |cookie| cookie.period);
                open(shared::SHAPE_DIRECTIONAL, 2.0 / period)
            }
            LightShape::Pyramid { half_angles } => {
                let slopes = half_angles.map(f32::tan);
                LightDetail { slopes, opening: 0.0, ..open(shared::SHAPE_PYRAMID, slopes.recip()) }
            }
            LightShape::Box { size } => {
                LightDetail { center: light.half_size().z, ..open(shared::SHAPE_BOX, 2.0 / size) }
            }
            // A pyramid so wide that it is the half space in front.
            LightShape::Rectangle { .. } => {
                LightDetail { slopes: Vec2::splat(1e7), opening: 0.0, ..open(shared::SHAPE_RECTANGLE, Vec2::ONE) }
            }
            LightShape::Tube { radius, .. } => LightDetail { radius, ..open(shared::SHAPE_TUBE, Vec2::ONE) },
        }
    }
}

/// A box that is not a light.
fn region(frustum: &Frustum, number: u32, position: Vec3, rotation: Quat, size: Vec3) -> (shared::Light, LightDetail) {
    let detail = LightDetail {
        axes: frustum.view_from_world * Mat3::from_quat(rotation.normalize()),
        half_size: size * 0.5,
        opening: OPEN,
        shape: shared::SHAPE_REGION,
        cookie: number,
        ..LightDetail::zeroed()
    };
    (light_record(&Light::point(position, Vec3::ZERO, 0.0, Some(size.max_element() * 1e-3))), detail)
}

fn visible_mirrors(frame: &Frame) -> impl Iterator<Item = (shared::Light, LightDetail)> {
    let describe = |(number, mirror): (u32, &PlanarProbe)| {
        let detail = LightDetail {
            axes: frame.frustum.view_from_world * mirror.axes(),
            half_size: (mirror.size * 0.5).extend(0.0),
            radius: mirror.reach,
            opening: OPEN,
            shape: shared::SHAPE_PLANAR_PROBE,
            cookie: number,
            ..LightDetail::zeroed()
        };
        (light_record(&Light::point(mirror.position, Vec3::ONE, mirror.intensity, Some(2.0 * mirror.reach))), detail)
    };
    (0..).zip(&frame.mirrors.seen).filter(|_| frame.settings.reflections.probes).map(describe)
}

fn visible_probes(frame: &Frame) -> Vec<(shared::Light, LightDetail)> {
    let Some(maps) = frame.cache.peek::<ProbeMaps>().filter(|_| frame.settings.reflections.probes) else {
        return Vec::new();
    };
    let in_sight = frame.frustum.box_test();
    let describe = |(cell, probe): (usize, &ReflectionProbe)| {
        let (_, captured_exposure) = (*maps.captured.get(cell)?)?;
        // Some blend is needed, or a wall that lies exactly on the shape would flicker in and out of it.
        let blend = probe.blend_distance.max(probe.half_size().max_element() * 0.01);
        let reach = Vec3::splat(probe.half_size().length() + blend);
        let (half_size, radius, volume) = match probe.shape {
            ProbeShape::Box(size) => (size * 0.5, 0.0, size.element_product()),
            ProbeShape::Sphere(radius) => (Vec3::ZERO, radius, 4.19 * radius.powi(3)),
        };
        // The colour carries the scale of the maps, and so is pre-exposed as any light's is.
        let record = light_record(&Light::point(
            probe.position,
            Vec3::ONE,
            probe.intensity / captured_exposure,
            Some(radius + blend),
        ));
        let detail = LightDetail {
            axes: frame.frustum.view_from_world * Mat3::from_quat(probe.rotation.normalize()),
            half_size,
            radius,
            opening: OPEN,
            shape: shared::SHAPE_PROBE,
            cookie: cell as u32,
            weight: volume.recip(),
            ..LightDetail::zeroed()
        };
        in_sight(&Bounds::new(probe.position - reach, probe.position + reach)).then_some((record, detail))
    };
    frame.scene().probes().map(|(handle, probe)| (handle.index(), probe)).filter_map(describe).collect()
}
