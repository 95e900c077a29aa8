//! Places every instance's charts in one atlas, with texels of one size in the world.
//!
//! Places count from the centre of the first texel. A chart's outermost centres lie on its outline, so no filter reaches
//! past it, and charts need no gap.

use std::{cmp::Reverse, collections::HashMap};

use glam::{Mat2, UVec2, Vec2, Vec3};
use rayon::prelude::*;

use super::charts::{Chart, Charts};
use crate::{
    Result,
    error::ensure,
    scene::{Alpha, Handle, Instance, MAX_IMAGE_SIDE, Mesh, Scene, Shading, Topology},
};

/// The texels by which an outline stays inside those centres, for rounding.
const INSET: f32 = 0.02;

/// An instance that is more than this many times as wide as the scene's subject is ground, and has coarser texels.
const WIDEST_DETAILED: f32 = 2.0;

/// A coarser level needs no more texels across than half the rows that it fills in a view of 720.
const TEXELS_A_VIEW: f32 = 360.0;

/// The texels of a bake that asks for no number.
const USUAL_TEXELS: u32 = 1_000_000;

/// Light that has bounced is smooth, and needs no more than this many texels a metre, or this many across a small subject.
const SMOOTH_DENSITY: f32 = 20.0;
const SMOOTH_ACROSS: f32 = 128.0;

/// No chart is smaller than four texels, so this many already take 200 MB.
const MOST_CHARTS: usize = 1 << 22;

pub(super) struct Layout {
    pub size: [u32; 2],
    pub meshes: Vec<Charts>,
    pub members: Vec<Member>,
    /// By member, then side, then chart.
    pub patches: Vec<Patch>,
}

/// An instance that has a lightmap.
pub(super) struct Member {
    pub handle: Handle<Instance>,
    pub instance: Instance,
    /// Its place among the meshes.
    pub charts: usize,
    pub sides: usize,
    /// Its level of detail. Members are in order of this.
    pub level: u32,
    first_patch: usize,
}

/// One side of one chart of one member.
pub(super) struct Patch {
    pub member: usize,
    pub chart: usize,
    pub is_back: bool,
    pub corner: UVec2,
    pub size: UVec2,
}

/// A member's place among the meshes, the places of each chart vertex, and how many each has.
pub(super) type Charted = (usize, Vec<Vec2>, usize);

impl Patch {
    pub fn texel_count(&self) -> usize {
        self.size.element_product() as usize
    }

    /// From a place in its chart to one from its corner.
    pub fn place(&self, chart: &Chart, place: Vec2) -> Vec2 {
        INSET + place / chart.size.max(Vec2::splat(1e-30)) * (self.size.as_vec2() - 1.0 - 2.0 * INSET)
    }
}

impl Layout {
    /// With `texels` of 0 it chooses how many, and then needs to know whether they are to hold the edges of shadows.
    pub fn new(scene: &Scene, texels: u32, has_shadows: bool) -> Result<Self> {
        let (mut members, mut numbers, mut used) = (Vec::new(), HashMap::new(), Vec::new());
        for (handle, &instance) in scene.instances() {
            let (mesh, material) = (scene.mesh(instance.mesh)?, scene.material(instance.material)?);
            let is_lit =
                material.shading != Shading::Unlit && material.decal.is_none() && material.alpha != Alpha::Additive;
            let is_solid = mesh.topology == Topology::Triangles && material.transmission.is_none();
            if is_lit && is_solid && material.reach() == 0.0 && scene.baked_light(handle.index()).is_none() {
                let charts = *numbers.entry(instance.mesh).or_insert_with(|| {
                    used.push(mesh);
                    used.len() - 1
                });
                members.push(Member {
                    handle,
                    instance,
                    charts,
                    sides: 1 + usize::from(material.double_sided),
                    level: scene.band(handle.index()).map_or(0, |band| band.number),
                    first_patch: 0,
                });
            }
        }
        members.sort_by_key(|it| it.level);
        let meshes = used.par_iter().map(|mesh| Charts::new(mesh)).collect::<Result<Vec<_>>>()?;
        let charts: usize = members.iter().map(|it| meshes[it.charts].charts.len() * it.sides).sum();
        ensure!(
            charts <= MOST_CHARTS,
            Limit,
            "the static instances have {charts} charts, and a lightmap holds {MOST_CHARTS}; make small or repeated ones not static"
        );
        let subject = scene.subject_bounds().map_or(0.0, |it| it.size().length());
        let measure = |member: &Member| -> Vec<(Vec2, f32)> {
            let (charts, width) =
                (&meshes[member.charts], scene.instance_bounds[member.handle.index()].size().length());
            let detail = (WIDEST_DETAILED * subject / width).min(1.0);
            let each = charts.charts.iter().map(|chart| measure(used[member.charts], charts, chart, &member.instance));
            each.map(|(size, area)| (size * detail, area * detail * detail)).collect()
        };
        let measures: Vec<_> = members.par_iter().map(measure).collect();
        let areas = members
            .iter()
            .zip(&measures)
            .filter(|(it, _)| it.level == 0)
            .flat_map(|(it, all)| all.iter().map(|chart| f64::from(chart.1) * it.sides as f64));
        let budget = if texels == 0 { USUAL_TEXELS } else { texels };
        let enough = if texels == 0 && !has_shadows { SMOOTH_DENSITY.max(SMOOTH_ACROSS / subject) } else { f32::MAX };
        let density = enough.min((f64::from(budget) / areas.sum::<f64>().max(1e-60)).sqrt() as f32);

        let mut patches = Vec::new();
        for (member, (own, measures)) in members.iter_mut().zip(measures).enumerate() {
            own.first_patch = patches.len();
            let band = scene.band(own.handle.index()).filter(|band| band.number > 0);
            let density = band.map_or(density, |it| density.min(it.sizes.y * TEXELS_A_VIEW / (2.0 * it.ball().1)));
            for is_back in [false, true].into_iter().take(own.sides) {
                patches.extend(measures.iter().enumerate().map(|(chart, (metres, _))| {
                    let size =
                        (metres * density).round().as_uvec2().clamp(UVec2::ONE, UVec2::splat(MAX_IMAGE_SIDE - 1)) + 1;
                    Patch { member, chart, is_back, corner: UVec2::ZERO, size }
                }));
            }
        }
        Ok(Self { size: shelve(&mut patches)?, meshes, members, patches })
    }

    /// Runs of patches of one level, with up to so many texels.
    pub fn parts(&self, most: usize) -> impl Iterator<Item = &[Patch]> {
        let mut held = 0;
        self.patches.chunk_by(move |this, next| {
            held += this.texel_count();
            let is_same_level = self.members[this.member].level == self.members[next.member].level;
            held = if held + next.texel_count() > most || !is_same_level { 0 } else { held };
            held > 0
        })
    }

    /// Where a chart vertex of a member is in the atlas.
    pub fn place(&self, member: &Member, side: usize, vertex: u32) -> Vec2 {
        let charts = &self.meshes[member.charts];
        let (Some(chart), place) = charts.vertices[vertex as usize] else { return Vec2::ZERO };
        let patch = &self.patches[member.first_patch + side * charts.charts.len() + chart];
        patch.corner.as_vec2() + patch.place(&charts.charts[chart], place)
    }

    /// Each mesh's corners, and each member's places.
    pub fn into_places(self) -> (Vec<Vec<u32>>, HashMap<Handle<Instance>, Charted>) {
        let charted = |it: &Member| {
            let vertices = 0..self.meshes[it.charts].vertices.len() as u32;
            let places = vertices.flat_map(|vertex| (0..it.sides).map(move |side| (side, vertex)));
            (it.handle, (it.charts, places.map(|(side, vertex)| self.place(it, side, vertex)).collect(), it.sides))
        };
        let charted = self.members.iter().map(charted).collect();
        (self.meshes.into_iter().map(|it| it.corners).collect(), charted)
    }
}

/// What a step of one along each axis of a chart moves a triangle's point by.
pub(super) fn steps_along(corners: [Vec3; 3], places: [Vec2; 3]) -> Option<[Vec3; 2]> {
    let inverse = Mat2::from_cols(places[1] - places[0], places[2] - places[0]).inverse_or_zero();
    let steps =
        [inverse.x_axis, inverse.y_axis].map(|it| (corners[1] - corners[0]) * it.x + (corners[2] - corners[0]) * it.y);
    steps[0].cross(steps[1]).length().is_normal().then_some(steps)
}

/// A chart's size and area in the world.
fn measure(mesh: &Mesh, charts: &Charts, chart: &Chart, instance: &Instance) -> (Vec2, f32) {
    let (mut stretch, mut area) = (Vec2::ZERO, 0.0);
    for &triangle in &chart.triangles {
        let vertices = mesh.indices.as_chunks::<3>().0[triangle as usize];
        let corners = vertices.map(|it| instance.world_from_mesh.transform_vector3(mesh.positions[it as usize]));
        if let Some(steps) = steps_along(corners, charts.corners_of(triangle).map(|it| charts.vertices[it as usize].1))
        {
            let own = 0.5 * (corners[1] - corners[0]).cross(corners[2] - corners[0]).length();
            (stretch, area) = (stretch + Vec2::from(steps.map(Vec3::length)) * own, area + own);
        }
    }
    (chart.size * stretch / area.max(1e-36), area)
}

/// Sets patches in rows, tallest first, and returns the size of the whole.
fn shelve(patches: &mut [Patch]) -> Result<[u32; 2]> {
    let (total, widest) =
        (patches.iter().map(Patch::texel_count).sum::<usize>(), patches.iter().map(|it| it.size.x).max());
    let width = (total.isqrt() as u32).max(widest.unwrap_or(1)).min(MAX_IMAGE_SIDE);
    let mut order: Vec<&mut Patch> = patches.iter_mut().collect();
    order.sort_by_key(|it| Reverse((it.size.y, it.size.x)));
    let (mut next, mut bottom) = (UVec2::ZERO, 1);
    for patch in order {
        patch.corner = if next.x + patch.size.x > width { UVec2::new(0, bottom) } else { next };
        (next, bottom) = (patch.corner + patch.size.with_y(0), bottom.max(patch.corner.y + patch.size.y));
        ensure!(
            bottom <= MAX_IMAGE_SIDE,
            Limit,
            "the lightmap would have {total} texels, which is too many; ask for fewer"
        );
    }
    Ok([width, bottom])
}
