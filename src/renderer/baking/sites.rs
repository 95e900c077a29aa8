//! The point on a surface that each texel stands for, and its neighbours.

use glam::{IVec2, Mat3, UVec2, Vec2, Vec3, vec2, vec3};
use rayon::prelude::*;

use super::layout::{Layout, Patch, steps_along};
use crate::{
    Result,
    gpu::shared::{BakePoint, Segment},
    scene::{
        Scene,
        baked::lightmap::{Crossing, Texel},
    },
};

/// A texel within this many of a chart, along each axis, is read by its filter.
const FILTER_REACH: f32 = 1.05;

/// In texels: how far a point from outside a chart is brought in, and how high over the surface walls are looked for.
const MARGIN: f32 = 0.05;

/// In texels, the thickest solid that a site is known to be inside.
const THICKEST: f32 = 16.0;

/// Keeps points off the walls of a scene that is built on a grid. One that lay in a wall would see both its sides.
const OFF_GRID: Vec2 = vec2(0.013, 0.017);

/// The covered texels of some patches. Each list has an entry for each.
#[derive(Default)]
pub(super) struct Sites {
    pub points: Vec<BakePoint>,
    /// Its index in the atlas.
    pub places: Vec<u32>,
    /// The next sites across and down, unless there is none or a wall is in the way.
    pub links: Vec<[Option<u32>; 2]>,
    /// The links that walls cut: each site at an end, the other, and whether it sees the wall from behind.
    pub cuts: Vec<(u32, u32, bool)>,
    grids: Vec<Grid>,
    walls: Vec<[Option<Crossing>; 2]>,
}

/// A texel's centre in the plane of its triangle, from its point; and the steps to the next centres.
#[derive(Clone, Copy)]
struct Grid {
    offset: Vec3,
    steps: [Vec3; 2],
}

/// A triangle of a patch, from the eye.
struct Triangle {
    corners: [Vec3; 3],
    normals: Mat3,
    places: [Vec2; 3],
    steps: [Vec3; 2],
}

impl Sites {
    pub fn new(scene: &Scene, layout: &Layout, patches: &[Patch], eye: Vec3) -> Self {
        let mut all = Self::default();
        for part in patches.par_iter().map(|patch| Self::of_patch(scene, layout, patch, eye)).collect::<Vec<_>>() {
            let first = all.points.len() as u32;
            all.links.extend(part.links.iter().map(|links| links.map(|it| Some(first + it?))));
            all.points.extend(part.points);
            all.places.extend(part.places);
            all.grids.extend(part.grids);
        }
        all.walls = vec![[None; 2]; all.points.len()];
        all
    }

    fn of_patch(scene: &Scene, layout: &Layout, patch: &Patch, eye: Vec3) -> Self {
        let (triangles, width) = (triangles_of(scene, layout, patch, eye), patch.size.x);
        let mut nearest = vec![(f32::MAX, 0); patch.texel_count()];
        for (number, triangle) in triangles.iter().enumerate() {
            for texel in triangle.texels_near(patch.size) {
                let gap = triangle.nearest(texel.as_vec2() + OFF_GRID) - texel.as_vec2() - OFF_GRID;
                let best = &mut nearest[(texel.y * width + texel.x) as usize];
                if gap.length() < best.0.min(FILTER_REACH * std::f32::consts::SQRT_2) {
                    *best = (gap.length(), number);
                }
            }
        }
        let (mut sites, mut numbers) = (Self::default(), vec![None; nearest.len()]);
        let layers = layout.members[patch.member].instance.light_layers.into();
        for (index, &(_, triangle)) in (0..).zip(&nearest).filter(|(_, it)| it.0 < f32::MAX) {
            let texel = UVec2::new(index % width, index / width);
            let (point, grid) = triangles[triangle].site(texel.as_vec2() + OFF_GRID, eye);
            numbers[index as usize] = Some(sites.points.len() as u32);
            sites.points.push(BakePoint { layers, ..point });
            sites.grids.push(grid);
            sites.places.push((patch.corner.y + texel.y) * layout.size[0] + patch.corner.x + texel.x);
        }
        let at = |index: u32| numbers.get(index as usize).copied().flatten();
        let covered = (0..numbers.len() as u32).filter(|&index| at(index).is_some());
        sites.links =
            covered.map(|index| [at(index + 1).filter(|_| (index + 1) % width > 0), at(index + width)]).collect();
        sites
    }

    /// Cuts the links that cross a wall. A site with all four of its own, on flat ground, then has its samples spread.
    pub fn find_walls(&mut self, mut cross: impl FnMut(&[Segment]) -> Result<Vec<[f32; 4]>>) -> Result<()> {
        let raised = |site: usize| {
            let (point, [across, down]) = (&self.points[site], self.grids[site].steps);
            point.position + point.face * (MARGIN * across.length().min(down.length()))
        };
        let linked: Vec<_> = self.pairs().collect();
        let segment = |from: usize, to: usize| Segment { start: raised(from), span: raised(to) - raised(from) };
        let segments: Vec<_> =
            linked.iter().flat_map(|&(from, _, to)| [segment(from, to), segment(to, from)]).collect();
        let (found, mut flat_links) = (cross(&segments)?, vec![0; self.points.len()]);
        let is_buried = buried(&segments, &found, cross)?;
        for (number, (((from, axis, to), [segment, back]), both)) in
            linked.into_iter().zip(segments.as_chunks().0).zip(found.as_chunks().0).enumerate()
        {
            let (point, Grid { offset, steps }) = (self.points[from], self.grids[from]);
            let wall = |segment: &Segment, [x, y, z, share]: [f32; 4]| {
                let (normal, hit) = (vec3(x, y, z), segment.start + segment.span * share.abs());
                // A surface that curves gets in the way of its own chords.
                let is_steep = normal.dot(point.face).abs().max(normal.dot(self.points[to].face).abs()) < 0.8;
                let is_wall = share < 1.0 && (is_steep || is_buried[2 * number] != is_buried[2 * number + 1]);
                let slopes = Vec2::from(steps.map(|step| normal.dot(step)));
                let along = normal.dot(hit - point.position - offset) / slopes[axis];
                is_wall.then_some(Crossing { along: if along.is_finite() { along } else { 0.5 }, normal: slopes })
            };
            let [near, far]: [[f32; 4]; 2] = *both;
            let faces = [wall(segment, near), wall(back, far)];
            if let Some(first) = faces[0].or(faces[1]) {
                // The line is stored roughly, so it goes through the middle of a wall, where no one sees its error.
                let along = first.along.midpoint(faces[1].unwrap_or(first).along);
                self.walls[from][axis] = Some(Crossing { along, ..first });
                self.cuts.extend([(from as u32, to as u32, near[3] < 0.0), (to as u32, from as u32, far[3] < 0.0)]);
                self.links[from][axis] = None;
            } else if segment.span.distance(steps[axis]) < 0.01 * steps[axis].length() {
                [from, to].into_iter().for_each(|site| flat_links[site] += 1);
            }
        }
        for ((point, grid), _) in self.points.iter_mut().zip(&self.grids).zip(flat_links).filter(|it| it.1 == 4) {
            [point.across, point.down] = grid.steps.map(|step| step * 0.95);
        }
        Ok(())
    }

    /// Each link's first site, axis and second site.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let of_site =
            |(from, links): (usize, &[Option<u32>; 2])| [0, 1].map(|axis| Some((from, axis, links[axis]? as usize)));
        self.links.iter().enumerate().flat_map(of_site).flatten()
    }

    /// Unlit, but with their walls.
    pub fn texels(&self) -> Vec<Texel> {
        self.walls.iter().map(|&walls| Texel { walls, mask: glam::Vec4::ONE, ..Texel::default() }).collect()
    }
}

/// For each segment, whether it starts inside a solid: it meets the back of a triangle, and so does one the other way.
fn buried(
    segments: &[Segment],
    found: &[[f32; 4]],
    cross: impl FnOnce(&[Segment]) -> Result<Vec<[f32; 4]>>,
) -> Result<Vec<bool>> {
    let behind: Vec<usize> = (0..segments.len()).filter(|&at| found[at][3] < 0.0).collect();
    let reversed = behind.iter().map(|&at| Segment { span: segments[at].span * -THICKEST, ..segments[at] });
    let mut all = vec![false; segments.len()];
    if !behind.is_empty() {
        behind.iter().zip(cross(&reversed.collect::<Vec<_>>())?).for_each(|(&at, it)| all[at] = it[3] < 0.0);
    }
    Ok(all)
}

fn triangles_of(scene: &Scene, layout: &Layout, patch: &Patch, eye: Vec3) -> Vec<Triangle> {
    let member = &layout.members[patch.member];
    let (charts, placement) = (&layout.meshes[member.charts], member.instance.world_from_mesh);
    let (Ok(mesh), chart) = (scene.mesh(member.instance.mesh), &charts.charts[patch.chart]) else { return Vec::new() };
    let axes =
        Mat3::from(placement.matrix3) / Mat3::from(placement.matrix3).to_cols_array().map(f32::abs).iter().sum::<f32>();
    let cofactors =
        Mat3::from_cols(axes.y_axis.cross(axes.z_axis), axes.z_axis.cross(axes.x_axis), axes.x_axis.cross(axes.y_axis));
    let turn = cofactors * if member.instance.is_mirrored() == patch.is_back { 1.0 } else { -1.0 };
    let triangle = |&number: &u32| {
        let vertices = mesh.indices.as_chunks::<3>().0[number as usize].map(|it| it as usize);
        let corners = vertices
            .map(|it| placement.transform_vector3(mesh.positions[it]) + (Vec3::from(placement.translation) - eye));
        let places = charts.corners_of(number).map(|it| patch.place(chart, charts.vertices[it as usize].1));
        let [a, b, c] = vertices.map(|it| (turn * mesh.normals[it]).normalize_or_zero());
        Some(Triangle { corners, normals: Mat3::from_cols(a, b, c), places, steps: steps_along(corners, places)? })
    };
    chart.triangles.iter().filter_map(triangle).collect()
}

impl Triangle {
    fn texels_near(&self, size: UVec2) -> impl Iterator<Item = UVec2> {
        let [a, b, c] = self.places;
        let first = (a.min(b).min(c) - FILTER_REACH).ceil().as_ivec2().max(IVec2::ZERO).as_uvec2();
        let last = (a.max(b).max(c) + FILTER_REACH).as_uvec2().min(size - 1);
        (first.y..=last.y).flat_map(move |y| (first.x..=last.x).map(move |x| UVec2::new(x, y)))
    }

    fn weights(&self, place: Vec2) -> Vec3 {
        let [a, b, c] = self.places.map(|corner| corner - place);
        let areas = vec3(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b));
        areas / areas.element_sum()
    }

    fn nearest(&self, place: Vec2) -> Vec2 {
        if self.weights(place).cmpge(Vec3::ZERO).all() {
            return place;
        }
        let on_edge = |edge: usize| {
            let (start, span) = (self.places[edge], self.places[(edge + 1) % 3] - self.places[edge]);
            start + span * ((place - start).dot(span) / span.length_squared().max(1e-30)).clamp(0.0, 1.0)
        };
        (1..3)
            .map(on_edge)
            .fold(on_edge(0), |a, b| if b.distance_squared(place) < a.distance_squared(place) { b } else { a })
    }

    fn site(&self, wanted: Vec2, eye: Vec3) -> (BakePoint, Grid) {
        let (nearest, [a, b, c]) = (self.nearest(wanted), self.places);
        // The centre of the inscribed circle is away from every edge.
        let sides = vec3(b.distance(c), c.distance(a), a.distance(b));
        let middle = (a * sides.x + b * sides.y + c * sides.z) / sides.element_sum();
        let place = if nearest == wanted { wanted } else { nearest.move_towards(middle, 2.0 * MARGIN) };
        let weights = self.weights(place).max(Vec3::ZERO);
        let weights =
            Some(weights / weights.element_sum()).filter(|it| it.is_finite()).unwrap_or(Vec3::splat(1.0 / 3.0));

        let face = self.steps[0].cross(self.steps[1]).normalize();
        let normal = (self.normals * weights).normalize_or(face);
        let face = face * face.dot(normal).signum();
        let position = Mat3::from_cols(self.corners[0], self.corners[1], self.corners[2]) * weights;
        let position = position + face * (position.length() * 4e-6 + eye.abs().max_element() * 5e-7);
        let shift = wanted - OFF_GRID - place;
        let grid = Grid { offset: self.steps[0] * shift.x + self.steps[1] * shift.y, steps: self.steps };
        (BakePoint { position, normal, face, across: Vec3::ZERO, down: Vec3::ZERO, layers: 0 }, grid)
    }
}
