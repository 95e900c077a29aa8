//! Sources of indirect light: a panorama of the surroundings, reflection probes and a probe volume.

use std::sync::Arc;

use glam::{Quat, UVec3, Vec3, Vec4};

use crate::{
    Result,
    error::ensure,
    scene::{Bounds, MAX_IMAGE_SIDE, checks::check_amount},
};

/// The most reflection probes in a scene.
pub(crate) const MAX_PROBES: usize = 256;

/// For each spherical harmonic: the factor before its polynomial, times what the cosine lobe keeps of its band.
pub(crate) const HARMONIC_SCALES: [f32; 9] =
    [0.282_095, 0.325_735, 0.325_735, 0.325_735, 0.273_137, 0.273_137, 0.078_848, 0.273_137, 0.136_569];

const MAX_VOLUME_PROBES: u64 = 1 << 18;

/// An equirectangular panorama for the `hdri` sky. Its top is +Y and its middle column -Z.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Environment {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// Linear radiance in nits, in rows from the top.
    pub texels: Arc<[Vec3]>,
}

impl Environment {
    /// A panorama from its pixels.
    pub fn new(size: [u32; 2], texels: Arc<[Vec3]>) -> Self {
        Self { size, texels }
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        let [width, height] = self.size;
        let fits = self.size.iter().all(|side| (1..=MAX_IMAGE_SIDE).contains(side));
        ensure!(fits, Scene, "an environment's sides must be 1 to {MAX_IMAGE_SIDE} pixels, not {width}x{height}");
        let count = self.texels.len();
        ensure!(count == width as usize * height as usize, Scene, "a {width}x{height} environment has {count} texels");
        check_amount("an environment's radiance", bytemuck::cast_slice(&self.texels))
    }
}

/// A picture of the scene from one point, which surfaces inside its shape reflect in place of the sky.
///
/// Reflections are placed as if all that the probe saw lay on its shape, so fit the shape to the walls of a room.
/// Where probes overlap, the smaller counts for more.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReflectionProbe {
    /// The centre of its shape, and where it looks from.
    pub position: Vec3,
    /// Turns its shape.
    pub rotation: Quat,
    /// Its shape.
    pub shape: ProbeShape,
    /// The metres outside its shape over which it fades away.
    pub blend_distance: f32,
    /// Whether it is captured in every frame. If not, it is captured when it is added or set, or the sky changes.
    pub every_frame: bool,
    /// The instance layers that it sees.
    pub culling_mask: u32,
    /// Multiplies what it shows.
    pub intensity: f32,
}

/// The shape of a reflection probe.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ProbeShape {
    /// A box of this size.
    Box(Vec3),
    /// A sphere of this radius.
    Sphere(f32),
}

impl ReflectionProbe {
    /// A probe that is captured on demand, and fades over a tenth of its smallest width.
    pub fn new(position: Vec3, shape: ProbeShape) -> Self {
        let probe = Self {
            position,
            rotation: Quat::IDENTITY,
            shape,
            blend_distance: 0.0,
            every_frame: false,
            culling_mask: u32::MAX,
            intensity: 1.0,
        };
        Self { blend_distance: probe.half_size().min_element() * 0.2, ..probe }
    }

    pub(crate) fn half_size(&self) -> Vec3 {
        match self.shape {
            ProbeShape::Box(size) => size * 0.5,
            ProbeShape::Sphere(radius) => Vec3::splat(radius),
        }
    }

    pub(in crate::scene) fn validate(&self) -> Result<()> {
        ensure!(self.position.is_finite(), Scene, "a probe's position is {}", self.position);
        ensure!(self.rotation.length_squared().is_normal(), Scene, "a probe's rotation is {}", self.rotation);
        let fits = self.half_size().to_array().iter().all(|half| (1e-4..=1e9).contains(half));
        ensure!(fits, Scene, "a probe's size must be from 0.0001 to 1e9 metres, not {:?}", self.shape);
        check_amount("a probe's intensity", &[self.intensity])?;
        check_amount("a probe's blend distance", &[self.blend_distance])
    }
}

/// A grid of probes that holds the diffuse light in a box, sky and bounces included.
///
/// It lights nothing until [`Renderer::bake_probe_volume`](crate::Renderer::bake_probe_volume) has filled it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ProbeVolume {
    /// The box. Each probe is at the centre of a cell, so the box may fit a room's walls exactly.
    pub bounds: Bounds,
    /// Cells along each axis.
    pub cells: [u32; 3],
    /// How many times light bounces in a bake, from 1 to 8.
    pub bounces: u32,
    /// For each cell, X fastest and Z slowest: the cosine-weighted mean radiance toward +X, -X, +Y, -Y, +Z and -Z.
    pub radiance: Option<Arc<[[Vec3; 6]]>>,
    pub(crate) walls: Option<Walls>,
}

/// The first wall that each probe of a grid meets along each axis, in the order of its radiance.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Walls {
    pub grid: (Bounds, [u32; 3]),
    /// A unit normal that points away from the probe, and a distance; in cells. Zero if there is none.
    pub planes: Arc<[[Vec4; 6]]>,
}

impl ProbeVolume {
    /// A volume that is yet to be baked, with two bounces.
    pub fn new(bounds: Bounds, cells: [u32; 3]) -> Self {
        Self { bounds, cells, bounces: 2, radiance: None, walls: None }
    }

    /// The light at a point, for [`BakedLight::Harmonics`](crate::scene::BakedLight::Harmonics), once it is baked.
    pub fn harmonics_at(&self, position: Vec3) -> Option<[Vec3; 9]> {
        let (radiance, cells) =
            (self.radiance.as_ref().filter(|_| self.cells.iter().all(|&it| it > 0))?, UVec3::from(self.cells));
        let place = (position - self.bounds.min) / self.cell_size() - 0.5;
        let between = place.max(Vec3::ZERO).min((cells - 1).as_vec3());
        let (mut faces, mut total) = ([Vec3::ZERO; 6], 0.0);
        for step in (0..8).map(|corner| UVec3::new(corner, corner >> 1, corner >> 2) & 1) {
            let cell = (between.as_uvec3() + step).min(cells - 1);
            let index = ((cell.z * cells.y + cell.y) * cells.x + cell.x) as usize;
            let is_behind = |wall: &Vec4| wall.truncate().dot(place - cell.as_vec3()) > wall.w;
            let is_hidden = self.walls().is_some_and(|walls| walls[index].iter().any(is_behind));
            let weight =
                (1.0 - (between.fract() - step.as_vec3()).abs()).element_product() * if is_hidden { 1e-6 } else { 1.0 };
            faces.iter_mut().zip(radiance.get(index)?).for_each(|(sum, face)| *sum += face * weight);
            total += weight;
        }
        let [x, y, z] =
            [0, 2, 4].map(|at| [faces[at] + faces[at + 1], faces[at] - faces[at + 1]].map(|it| it * 0.5 / total));
        let (mean, none) = ((x[0] + y[0] + z[0]) / 3.0, Vec3::ZERO);
        let terms = [mean, y[1], z[1], x[1], none, none, (z[0] - mean) * 0.5, none, (x[0] - y[0]) * 0.5];
        Some(std::array::from_fn(|at| terms[at] / HARMONIC_SCALES[at]))
    }

    /// Unless the grid has changed since they were found.
    pub(crate) fn walls(&self) -> Option<&[[Vec4; 6]]> {
        self.walls.as_ref().filter(|it| it.grid == (self.bounds, self.cells)).map(|it| &*it.planes)
    }

    pub(crate) fn cell_size(&self) -> Vec3 {
        self.bounds.size() / UVec3::from(self.cells).as_vec3()
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = Vec3> {
        let [columns, rows, _] = self.cells;
        let cell = move |index: u32| UVec3::new(index % columns, index / columns % rows, index / (columns * rows));
        (0..self.cells.iter().product())
            .map(move |index| self.bounds.min + (cell(index).as_vec3() + 0.5) * self.cell_size())
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let count = self.cells.iter().fold(1u64, |count, &side| count.saturating_mul(side.into()));
        ensure!(
            (1..=MAX_VOLUME_PROBES).contains(&count),
            Scene,
            "a probe volume has 1 to {MAX_VOLUME_PROBES} cells, not {count}"
        );
        let size = self.bounds.size();
        ensure!(size.is_finite() && size.min_element() >= 1e-4, Scene, "a probe volume's size is {size}");
        ensure!((1..=8).contains(&self.bounces), Scene, "a probe volume has 1 to 8 bounces, not {}", self.bounces);
        let Some(radiance) = &self.radiance else { return Ok(()) };
        ensure!(
            radiance.len() as u64 == count,
            Scene,
            "a probe volume has {} probes for {count} cells",
            radiance.len()
        );
        check_amount("a probe volume's radiance", bytemuck::cast_slice(radiance))
    }
}
