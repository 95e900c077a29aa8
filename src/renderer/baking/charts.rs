//! Cuts a mesh into flat pieces.

use std::collections::HashMap;

use glam::{Vec2, Vec3};
use uvunwrap::{Density, MeshInput, Options, Packing};

use crate::{Error, Result, scene::Mesh};

/// A chart has no more than the area of this many of its mesh's triangles, since flattening takes more than linear time.
const LARGEST_CHART: f32 = 4096.0;

pub(super) struct Charts {
    /// The chart vertex at each corner of each triangle.
    pub corners: Vec<u32>,
    /// For each chart vertex: its chart, unless it has only triangles of no area, and its place from that chart's corner.
    pub vertices: Vec<(Option<usize>, Vec2)>,
    pub charts: Vec<Chart>,
    /// The edges that were cut through a smooth surface: the chart vertices at their ends, on each side.
    pub seams: Vec<[[u32; 2]; 2]>,
}

#[derive(Default)]
pub(super) struct Chart {
    pub triangles: Vec<u32>,
    pub size: Vec2,
}

impl Charts {
    /// Each island of the mesh's second coordinates is a chart, if it does not fold or overlap itself.
    pub fn new(mesh: &Mesh) -> Result<Self> {
        let second = Some(bytemuck::cast_slice(&mesh.uvs[1])).filter(|it| !it.is_empty());
        let input =
            MeshInput { existing_uvs: second, ..MeshInput::new(bytemuck::cast_slice(&mesh.positions), &mesh.indices) };
        let count = mesh.indices.len() / 3;
        let area = |number: usize| {
            let [a, b, c] = mesh.triangle(number);
            0.5 * (b - a).cross(c - a).length()
        };
        let largest = (0..count).map(area).sum::<f32>() * (LARGEST_CHART / count as f32);
        let options = Options {
            max_area_distortion: 2.0,
            max_chart_area: if count as f32 > 2.0 * LARGEST_CHART && largest.is_finite() { largest } else { 0.0 },
            // Its atlas is not used, since each instance stretches the charts in its own way. A small one is quick to pack.
            density: Density::Auto { page_size: (16 * count.isqrt() as u32).clamp(64, 1024) },
            packing: Packing::Fast,
            padding: 0,
            ..Options::default()
        };
        let mut atlas = uvunwrap::generate(&[input], &options)
            .map_err(|error| Error::Scene(format!("a mesh cannot be unwrapped for a lightmap: {error}")))?;
        let (flat, count) = (atlas.meshes.swap_remove(0), atlas.chart_count as usize);
        let mut vertices: Vec<_> =
            flat.vertices.iter().map(|it| (it.chart.map(|it| it as usize), Vec2::from(it.uv))).collect();

        let mut least = vec![Vec2::MAX; count];
        vertices
            .iter()
            .filter_map(|it| Some((it.0?, it.1)))
            .for_each(|(chart, at)| least[chart] = least[chart].min(at));
        let mut charts: Vec<Chart> = (0..count).map(|_| Chart::default()).collect();
        for (chart, place) in vertices.iter_mut().filter_map(|(chart, place)| Some(((*chart)?, place))) {
            *place -= least[chart];
            charts[chart].size = charts[chart].size.max(*place);
        }
        for (triangle, corners) in (0..).zip(flat.indices.as_chunks::<3>().0) {
            if let [Some(a), Some(b), Some(c)] = corners.map(|it| vertices[it as usize].0)
                && a == b
                && a == c
            {
                charts[a].triangles.push(triangle);
            }
        }
        let seams = seams(mesh, &flat.indices, &vertices);
        Ok(Self { corners: flat.indices, vertices, charts, seams })
    }

    /// The chart vertices of a triangle.
    pub fn corners_of(&self, triangle: u32) -> [u32; 3] {
        self.corners.as_chunks().0[triangle as usize]
    }
}

fn seams(mesh: &Mesh, corners: &[u32], vertices: &[(Option<usize>, Vec2)]) -> Vec<[[u32; 2]; 2]> {
    // Finer than any triangle, and coarser than the rounding where a sphere's ends meet.
    let step = mesh.positions.iter().fold(1e-30f32, |most, it| it.abs().max_element().max(most)) * 1e-5;
    let welded = |corner: usize| (mesh.positions[mesh.indices[corner] as usize] / step).round().as_ivec3();
    let normal = |corner: usize| -> Vec3 { mesh.normals[mesh.indices[corner] as usize].normalize_or_zero() };
    let (mut open, mut seams) = (HashMap::new(), Vec::new());
    for from in 0..corners.len() {
        let to = from / 3 * 3 + (from + 1) % 3;
        let Some([other_to, other_from]): Option<[usize; 2]> = open.remove(&[welded(to), welded(from)]) else {
            open.insert([welded(from), welded(to)], [from, to]);
            continue;
        };
        let sides = [[from, to], [other_from, other_to]].map(|ends| ends.map(|it| corners[it]));
        let [here, there] = sides.map(|ends| ends.map(|it| vertices[it as usize]));
        let is_smooth = normal(from).dot(normal(other_from)).min(normal(to).dot(normal(other_to))) > 0.98;
        if is_smooth && here != there && [here, there].iter().all(|[a, b]| a.0.is_some() && a.0 == b.0) {
            seams.push(sides);
        }
    }
    seams
}
