//! Takes noise and seams out of a lightmap.

use std::collections::HashMap;

use glam::{UVec2, Vec2, Vec3};
use petgraph::unionfind::UnionFind;

use super::{layout::Layout, sites::Sites};
use crate::{gpu::shared::BakeSum, scene::baked::lightmap::Texel};

/// Each pass lets this share of a difference flow along a link. Together they blur noise over about two texels.
const FLOW: f32 = 0.2;
const PASSES: u32 = 10;

/// A difference of this many variances flows e times less.
const TOLERANCE: f32 = 6.0;

/// The most texels under a thing that is small enough to be buried, if they have under this share of the light outside.
const MOST_BURIED: usize = 64;
const BLACK: f32 = 0.02;

const STITCHING_PASSES: u32 = 12;

pub(super) fn add(sum: &BakeSum, other: &BakeSum, share: f32) -> BakeSum {
    BakeSum {
        light: sum.light + other.light * share,
        squares: sum.squares + other.squares * share,
        heading: sum.heading + other.heading * share,
        vector: sum.vector + other.vector * share,
        unshadowed: sum.unshadowed + other.unshadowed * share,
    }
}

/// Lets light flow between neighbours that differ by no more than noise. None is gained or lost, and none crosses a wall.
pub(super) fn denoise(sites: &Sites, mut means: Vec<BakeSum>, samples: u32) -> Vec<BakeSum> {
    let variance = |mean: &BakeSum| match samples {
        1 => mean.squares,
        _ => (mean.squares - mean.light.element_sum().powi(2)).max(0.0) / (samples - 1) as f32,
    };
    let variances: Vec<f32> = means.iter().map(variance).collect();
    for _ in 0..PASSES {
        let before = means.clone();
        for (a, _, b) in sites.pairs() {
            // What the turn of a curved surface explains is no noise. Evening that out would leave a step at a chart's edge.
            let (both, turn) = (add(&before[a], &before[b], 1.0), sites.points[b].normal - sites.points[a].normal);
            let explained = (both.vector.dot(turn) / both.light.element_sum().max(1e-30)).clamp(-0.5, 0.5);
            let gap = add(&add(&before[b], &before[a], -1.0), &both, -0.5 * explained);
            let noise = TOLERANCE * (variances[a] + variances[b]);
            let alike = sites.points[a].normal.dot(sites.points[b].normal).max(0.0).powi(16);
            let share = FLOW * alike * (-gap.light.abs().element_sum().powi(2) / noise).exp();
            if share > 0.0 {
                (means[a], means[b]) = (add(&means[a], &gap, share), add(&means[b], &gap, -share));
            }
        }
    }
    means
}

/// The share of light that arrives. Where none would, it is that of the neighbours, so that a filter finds no edge there.
pub(super) fn mask(sites: &Sites, means: &[BakeSum]) -> Vec<f32> {
    let known = |mean: &BakeSum| (mean.unshadowed > 0.0).then(|| (mean.light.element_sum() / mean.unshadowed).min(1.0));
    let mut shares: Vec<_> = means.iter().map(known).collect();
    for _ in 0..2 {
        let before = shares.clone();
        sites.pairs().for_each(|(a, _, b)| (shares[a], shares[b]) = (shares[a].or(before[b]), shares[b].or(before[a])));
    }
    shares.into_iter().map(|it| it.unwrap_or(1.0)).collect()
}

/// Gives the texels that are inside a small solid the light of their darkest neighbour outside it.
///
/// A wall is stored as a straight line, so beside a round or narrow thing a point may be taken to be under it.
pub(super) fn fill_buried(sites: &Sites, texels: &mut [Texel]) {
    fill_under_rims(sites, texels);
    let mut regions = UnionFind::new(texels.len());
    sites.pairs().for_each(|(a, _, b)| _ = regions.union(a, b));
    let (mut sizes, mut is_open) = (vec![0; texels.len()], vec![false; texels.len()]);
    (0..texels.len()).for_each(|site| sizes[regions.find_mut(site)] += 1);
    let mut darkest: HashMap<usize, Texel> = HashMap::new();
    for &(own, other, is_from_behind) in &sites.cuts {
        let (region, outside) = (regions.find_mut(own as usize), texels[other as usize]);
        is_open[region] |= !is_from_behind;
        let held = darkest.entry(region).or_insert(outside);
        *held = if outside.light.element_sum() < held.light.element_sum() { outside } else { *held };
    }
    for (site, texel) in texels.iter_mut().enumerate() {
        let region = regions.find_mut(site);
        let outside = darkest.get(&region).filter(|_| !is_open[region] && sizes[region] <= MOST_BURIED);
        if let Some(outside) = outside.filter(|it| texel.light.element_sum() <= BLACK * it.light.element_sum()) {
            *texel = Texel { walls: texel.walls, ..*outside };
        }
    }
}

/// A site may be under a rim that is too low to count as a wall. It is then black, beside a wall, and its neighbours are not.
fn fill_under_rims(sites: &Sites, texels: &mut [Texel]) {
    let mut darkest: HashMap<usize, Option<Texel>> = sites.cuts.iter().map(|cut| (cut.0 as usize, None)).collect();
    for (own, other) in sites.pairs().flat_map(|(a, _, b)| [(a, b), (b, a)]) {
        if let Some(held) = darkest.get_mut(&own) {
            *held =
                held.filter(|it| it.light.element_sum() < texels[other].light.element_sum()).or(Some(texels[other]));
        }
    }
    for (site, beside) in darkest.into_iter().filter_map(|(site, it)| Some((site, it?))) {
        if texels[site].light.element_sum() < BLACK * beside.light.element_sum() {
            texels[site] = Texel { walls: texels[site].walls, ..beside };
        }
    }
}

/// Moves the texels on the two sides of each seam until they filter to the same light, by Kaczmarz's method.
///
/// `places` has each atlas texel's place among `texels`.
pub(super) fn stitch(layout: &Layout, places: &[u32], texels: &mut [Texel]) {
    let taps = |place: Vec2, texels: &[Texel]| -> Option<[(usize, f32); 4]> {
        let tap = |step: UVec2| {
            let (texel, weight) =
                (place.as_uvec2() + step, (1.0 - (place.fract() - step.as_vec2()).abs()).element_product());
            let index = *places.get((texel.y * layout.size[0] + texel.x) as usize)? as usize;
            texels.get(index)?.walls.iter().all(Option::is_none).then_some((index, weight))
        };
        Some([tap(UVec2::ZERO)?, tap(UVec2::X)?, tap(UVec2::Y)?, tap(UVec2::ONE)?])
    };
    for (member, side) in layout.members.iter().flat_map(|it| (0..it.sides).map(move |side| (it, side))) {
        let mut pairs = Vec::new();
        for seam in &layout.meshes[member.charts].seams {
            let edges = seam.map(|ends| ends.map(|vertex| layout.place(member, side, vertex)));
            let count = (2.0 * edges[0][0].distance(edges[0][1])).ceil().max(1.0);
            let at = |step: u32| edges.map(|[from, to]| taps(from.lerp(to, (step as f32 + 0.5) / count), texels));
            pairs.extend((0..count as u32).map(at).filter_map(|[here, there]| here.zip(there)));
        }
        for (here, there) in (0..STITCHING_PASSES).flat_map(|_| &pairs) {
            let signed = || here.iter().copied().chain(there.iter().map(|&(index, weight)| (index, -weight)));
            let gap: Vec3 = signed().map(|(index, weight)| texels[index].light * weight).sum();
            // Half steps, since not every seam can close at once.
            let step = gap * (0.5 / signed().map(|(_, weight)| weight * weight).sum::<f32>());
            signed().for_each(|(index, weight)| {
                texels[index].light = (texels[index].light - step * weight).max(Vec3::ZERO)
            });
        }
    }
}
