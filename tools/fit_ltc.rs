//! Fits the table of linearly transformed cosines that area lights use (Heitz, Dupuy, Hill and Neubelt, 2016).
//!
//! `cargo run --release --example fit_ltc -- src/passes/environment/ltc.bin`
//!
//! For each roughness and view angle it finds the matrix M for which a cosine lobe, pushed through M, best matches
//! GGX times the cosine. A texel holds the four free entries of M's inverse, scaled so that the middle one is 1.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec3, dvec3};
use half::f16;
use rayon::prelude::*;

/// The shaders' `TABLE_SIZE`. Columns step roughness from 0 to 1, and rows the square root of 1 - N.V.
const SIZE: usize = 64;

/// Samples along each side of the grid that measures a fit, for each of the two lobes.
const SAMPLES: usize = 20;

const MIN_ROUGHNESS: f64 = 0.045;

struct Ggx {
    alpha: f64,
    view: DVec3,
}

impl Ggx {
    /// The BRDF times the cosine with no Fresnel term, and the density with which `sample` picks this direction.
    fn evaluate(&self, light: DVec3) -> (f64, f64) {
        let (half, a2, view) = ((self.view + light).normalize(), self.alpha * self.alpha, self.view);
        let normals = if half.z > 0.0 { a2 / (PI * (half.z * half.z * (a2 - 1.0) + 1.0).powi(2)) } else { 0.0 };
        let spread = |cosine: f64| (a2 + (1.0 - a2) * cosine * cosine).sqrt();
        let value = normals * light.z / (2.0 * (view.z * spread(light.z) + light.z * spread(view.z)));
        (if light.z > 0.0 { value } else { 0.0 }, normals / (2.0 * (view.z + spread(view.z))))
    }

    /// Reflects about a normal that the view can see (Dupuy and Benyoub, 2023).
    fn sample(&self, (u, v): (f64, f64)) -> DVec3 {
        let stretch = dvec3(self.alpha, self.alpha, 1.0);
        let view = (self.view * stretch).normalize();
        let height = (1.0 - u) * (1.0 + view.z) - view.z;
        (-self.view).reflect(((on_sphere(height, v) + view) * stretch).normalize())
    }
}

fn on_sphere(height: f64, turn: f64) -> DVec3 {
    let radius = (1.0 - height * height).max(0.0).sqrt();
    dvec3(radius * (TAU * turn).cos(), radius * (TAU * turn).sin(), height)
}

fn grid() -> impl Iterator<Item = (f64, f64)> {
    let middle = |step: usize| (step as f64 + 0.5) / SAMPLES as f64;
    // Both lobes are mirror images of themselves across the plane of the view, so half a turn is enough.
    (0..SAMPLES * SAMPLES).map(move |at| (middle(at / SAMPLES), middle(at % SAMPLES) * 0.5))
}

/// One texel's problem. M's third column is the lobe's mean direction, which leaves two widths and a skew to find.
struct Fit {
    ggx: Ggx,
    /// Directions drawn from GGX, with its value and density there.
    samples: Vec<(DVec3, (f64, f64))>,
    cosine_samples: Vec<DVec3>,
    albedo: f64,
    frame: DMat3,
}

impl Fit {
    fn new(ggx: Ggx) -> Self {
        let samples: Vec<_> = grid().map(|at| ggx.sample(at)).map(|light| (light, ggx.evaluate(light))).collect();
        let weights = || samples.iter().map(|(light, (value, density))| (*light, value / density));
        let albedo = weights().map(|(_, weight)| weight).sum::<f64>() / samples.len() as f64;
        let mean = weights().map(|(light, weight)| light * weight).sum::<DVec3>().with_y(0.0).normalize();
        let cosine_samples = grid().map(|(u, v)| on_sphere(u.sqrt(), v)).collect();
        Self { ggx, samples, cosine_samples, albedo, frame: DMat3::from_cols(DVec3::Y.cross(mean), DVec3::Y, mean) }
    }

    /// The widths are logarithms, so that one step size suits a mirror and a matte surface.
    fn matrix(&self, shape: DVec3) -> DMat3 {
        let (width, depth) = (shape.x.exp(), shape.y.exp());
        self.frame * DMat3::from_cols(DVec3::X * width, DVec3::Y * depth, dvec3(shape.z * width, 0.0, 1.0))
    }

    /// The integral of the cubed difference, sampling both lobes.
    fn error(&self, shape: DVec3) -> f64 {
        let (matrix, inverse) = (self.matrix(shape), self.matrix(shape).inverse());
        let scale = inverse.determinant().abs() / PI;
        let term = |light: DVec3, (value, density): (f64, f64)| {
            let original = inverse * light;
            let fitted = original.z.max(0.0) * scale / original.length_squared().powi(2);
            (value - self.albedo * fitted).abs().powi(3) / (density + fitted).max(1e-30)
        };
        let from_fit =
            self.cosine_samples.iter().map(|&it| (matrix * it).normalize()).map(|it| term(it, self.ggx.evaluate(it)));
        from_fit.chain(self.samples.iter().map(|&(light, ggx)| term(light, ggx))).sum()
    }

    /// A compass search: try a step each way along each axis, and halve the step when none helps.
    fn solve(&self, mut best: DVec3) -> DVec3 {
        let (mut step, mut least) = (0.1, self.error(best));
        for _ in 0..400 {
            let before = least;
            for direction in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
                let error = self.error(best + direction * step);
                if error < least {
                    (best, least) = (best + direction * step, error);
                }
            }
            step *= if least < before { 1.0 } else { 0.5 };
            if step < 1e-3 {
                break;
            }
        }
        best
    }
}

/// Every view angle of one roughness. Each starts from the last one's answer, which keeps the table smooth.
fn fit_column(column: usize) -> Vec<[f64; 4]> {
    let alpha = (column as f64 / (SIZE - 1) as f64).max(MIN_ROUGHNESS).powi(2);
    let mut shape = dvec3((2.0 * alpha).min(1.0).ln(), (2.0 * alpha).min(1.0).ln(), 0.0);
    let texel = |row: usize| {
        let cosine = (1.0 - (row as f64 / (SIZE - 1) as f64).powi(2)).max(0.01);
        let fit = Fit::new(Ggx { alpha, view: on_sphere(cosine, 0.0) });
        shape = fit.solve(shape);
        let inverse = fit.matrix(shape).inverse();
        [inverse.x_axis.x, inverse.x_axis.z, inverse.z_axis.x, inverse.z_axis.z].map(|entry| entry / inverse.y_axis.y)
    };
    (0..SIZE).map(texel).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: fit_ltc OUT.bin")?;
    let columns: Vec<_> = (0..SIZE).into_par_iter().map(fit_column).collect();
    let texels = (0..SIZE * SIZE).flat_map(|at| columns[at % SIZE][at / SIZE]);
    Ok(std::fs::write(path, texels.flat_map(|entry| f16::from_f64(entry).to_le_bytes()).collect::<Vec<u8>>())?)
}
