//! The least time that each main pass could take on a device, by the roofline model (Williams, Waterman and Patterson,
//! 2009): the longest of what its bytes, arithmetic, triangles and pixels would take alone. Only the work that the picture
//! needs is counted. A pass whose data stays in a cache can beat its floor.

use indexmap::IndexMap;
use lightloop::Ceilings;

use crate::bench::run::Run;

/// glTF's BRDF and a light's falloff.
const FLOPS_A_LIGHT: f64 = 80.0;

/// A test of a light's sphere against a pixel.
const FLOPS_A_TEST: f64 = 8.0;

/// Each level of a binary tree has two boxes to test, and a leaf at least one triangle.
const FLOPS_A_LEVEL: f64 = 2.0 * 20.0;
const FLOPS_A_TRIANGLE: f64 = 50.0;

/// Weighing four children at each level of the light BVH.
const FLOPS_A_TREE_LEVEL: f64 = 4.0 * 100.0;

const LIGHT_BYTES: f64 = 52.0;
const GBUFFER_BYTES: f64 = 12.0;
const DEPTH_BYTES: f64 = 4.0;
const RADIANCE_BYTES: f64 = 8.0;

#[derive(Default)]
struct Work {
    bytes: f64,
    flops: f64,
    triangles: f64,
    pixels: f64,
}

/// In milliseconds, for those of a run's passes that have one. `triangles` are the whole scene's.
pub fn floors(run: &Run, triangles: u64, ceilings: &Ceilings) -> IndexMap<String, f64> {
    let floor = |name: &String| {
        let Work { bytes, flops, triangles, pixels } = work_of(name, run, triangles as f64)?;
        let seconds = [
            bytes / ceilings.copy_bytes,
            flops / ceilings.flops,
            triangles / ceilings.triangles,
            pixels / ceilings.pixels,
        ];
        Some((name.clone(), seconds.into_iter().fold(0.0, f64::max) * 1e3))
    };
    run.passes_ms.keys().filter_map(floor).collect()
}

fn work_of(pass: &str, run: &Run, scene_triangles: f64) -> Option<Work> {
    let all: f64 = run.rendered_size.map(f64::from).iter().product();
    // Where no light is listed, nothing counts the covered pixels, but each that samples has a ray or nearly so.
    let covered = match run.covered_pixels {
        0 => (run.shadow_rays as f64 / f64::from(run.samples_per_pixel.max(1))).min(all),
        counted => counted as f64,
    };
    let (reaching, samples) = (covered * run.lights_reaching_per_pixel, covered * f64::from(run.samples_per_pixel));
    let raster = |bytes: f64| Work {
        bytes: covered * bytes,
        triangles: run.triangles_in_frustum as f64 * run.unoccluded_share,
        pixels: covered,
        ..Work::default()
    };
    let compute = |bytes: f64, flops: f64| Work { bytes, flops, ..Work::default() };
    let reading_surfaces = all * DEPTH_BYTES + covered * GBUFFER_BYTES;
    let a_ray = scene_triangles.max(2.0).log2() * FLOPS_A_LEVEL + FLOPS_A_TRIANGLE;
    Some(match pass {
        "depth prepass" => raster(DEPTH_BYTES),
        "primary rays" => compute(all * DEPTH_BYTES, all * a_ray),
        "G-buffer" if run.variant.primary_rays => compute(reading_surfaces, 0.0),
        "G-buffer" => raster(GBUFFER_BYTES),
        "light bounds" => compute(run.lists.lights_binned as f64 * 2.0 * LIGHT_BYTES, 0.0),
        "FPTL" => compute(all * DEPTH_BYTES + run.lists.entries as f64 * 4.0, reaching * FLOPS_A_TEST),
        "deferred lighting" | "choose lights" => {
            compute(reading_surfaces + covered * RADIANCE_BYTES, reaching * FLOPS_A_LIGHT)
        }
        "forward opaques" => Work { flops: reaching * FLOPS_A_LIGHT, ..raster(RADIANCE_BYTES) },
        "sample light BVH" => {
            compute(reading_surfaces, samples * (run.lights.max(4) as f64).log(4.0) * FLOPS_A_TREE_LEVEL)
        }
        "RIS" => compute(reading_surfaces + samples * LIGHT_BYTES, samples * FLOPS_A_LIGHT),
        "trace shadows" | "trace samples" => compute(reading_surfaces, run.shadow_rays as f64 * a_ray),
        name if name.ends_with(" temporal filter") || name.ends_with(" spatial filter") => {
            compute(covered * 2.0 * RADIANCE_BYTES, 0.0)
        }
        "tone mapping" if run.variant.primary_rays => compute(all * (RADIANCE_BYTES + 4.0), 0.0),
        "tone mapping" => Work { bytes: all * (RADIANCE_BYTES + 4.0), pixels: all, ..Work::default() },
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_floor_is_the_slowest_of_its_kinds_of_work() {
        let mut ceilings = Ceilings::default();
        (ceilings.copy_bytes, ceilings.flops, ceilings.triangles, ceilings.pixels) = (1e9, 1e9, 1e6, 1e12);
        let floors_with = |lights_reaching_per_pixel: f64| {
            let passes_ms = ["deferred lighting", "unknown"].map(|name| (name.to_owned(), 1.0)).into();
            let (rendered_size, covered_pixels) = ([1000; 2], 1_000_000);
            floors(
                &Run { rendered_size, covered_pixels, lights_reaching_per_pixel, passes_ms, ..Run::default() },
                0,
                &ceilings,
            )
        };
        // A million pixels of 24 bytes; and then of ten lights of 80 operations.
        assert_eq!([0.1, 10.0].map(|lights| Vec::from_iter(floors_with(lights).into_values())), [[24.0], [800.0]]);
    }
}
