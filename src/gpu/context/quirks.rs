//! What particular drivers get wrong or do beyond their promises, by their versions.

use ash::vk::DriverId;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Quirks {
    /// Loop iterations that one shader invocation may safely run.
    pub loop_budget: Option<u32>,
    /// The images and texel buffers past which a fragment shader corrupts the driver's memory.
    pub fragment_images: Option<u32>,
    /// Whether a branch on what a stage's fourth uniform buffer holds can corrupt the driver's memory.
    pub skips_fourth_uniform: bool,
    /// Whether multiview can draw one view's triangles into the other's layer.
    pub mixes_views: bool,
    /// Whether a queue goes on using a submission's semaphores for a moment after it has signalled them.
    pub lingers_on_semaphores: bool,
    /// Whether a subgroup's lanes always rejoin, though the driver has no extension that says so.
    pub runs_in_lockstep: bool,
}

impl Quirks {
    /// `info` is the driver's own text, since lavapipe's version number was 1 for years.
    pub fn of(driver: DriverId, info: &str) -> Self {
        let mut numbers =
            info.strip_prefix("Mesa ").unwrap_or("").split(['.', '-', ' ']).map(|it| it.parse().unwrap_or(0));
        let version: [u32; 2] = [(); 2].map(|()| numbers.next().unwrap_or(0));
        let is_lavapipe_before = |mended: [u32; 2]| driver == DriverId::MESA_LLVMPIPE && version < mended;
        Self {
            // It ends a shader's loops after 65,535 iterations in all, in every version so far.
            loop_budget: is_lavapipe_before([u32::MAX; 2]).then_some(60_000),
            // Descriptors were rewritten in 23.2.
            fragment_images: is_lavapipe_before([23, 2]).then_some(32),
            skips_fourth_uniform: is_lavapipe_before([23, 2]),
            // Seen in 22.3, and not in 25.0.
            mixes_views: is_lavapipe_before([25, 0]),
            lingers_on_semaphores: is_lavapipe_before([u32::MAX; 2]),
            runs_in_lockstep: is_lavapipe_before([25, 0]) || driver == DriverId::GOOGLE_SWIFTSHADER,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_go_by_version() {
        let images = |info| Quirks::of(DriverId::MESA_LLVMPIPE, info).fragment_images;
        assert_eq!(
            ["Mesa 22.3.6 (LLVM 15.0.6)", "Mesa 23.2-devel", "Mesa 25.0.7-2", "?"].map(images),
            [Some(32), None, None, Some(32)]
        );
        assert_eq!(Quirks::of(DriverId::MESA_RADV, "Mesa 22.3.6"), Quirks::default());
    }
}
