// The sky and probes.

shared! {
    /// Prefiltered environments: levels from mirror to matte, and cells across the image that holds them.
    const ROUGHNESS_LEVELS = 6;
    const CELLS_PER_ROW = 8;
    /// Where each level is in its cell, in eighths of the sharpest one's side: one hexadecimal digit a level.
    const LEVEL_COLUMNS = 0xaba880;
    const LEVEL_ROWS = 0x544400;
    /// Texels across the sky's map of diffuse light, which lies under its cell.
    const DIFFUSE_MAP_SIZE = 64;
    /// Rows in the finest grid of a panorama's patches. Two more grids each have a quarter as many along each axis.
    const PATCH_ROWS = 128;
    /// Texels along each side of the FGD and LTC tables.
    const TABLE_SIZE = 64;

    ---

    /// Where indirect light comes from.
    struct Indirect {
        sky_from_view: mat3,
        /// From the sky's stored values to pre-exposed radiance: as seen, and as it lights surfaces.
        sky_scale: float,
        ambient_scale: float,
        /// Texels across the sharpest level of a prefiltered environment.
        map_size: uint,
        /// The probe volume's least corner relative to the eye, in the world's axes.
        volume_from_eye: vec3,
        cell_size: vec3,
        cells: uvec3,
        /// Where its radiance and its walls start among the baked words.
        volume_first: uint,
        walls_first: uint,
        /// The share of it that is lost for each cell beyond its box.
        volume_fade: float,
        /// The mirrors' pictures that stand side by side.
        mirror_count: uint,
    }

    /// A gradient's zenith, horizon and ground; or an atmosphere's direction to the sun and its illuminance.
    struct SkyRecipe {
        first: vec3,
        second: vec3,
        third: vec3,
    }

    /// Part of a panorama, as one source of light.
    struct Patch {
        /// Radiance times solid angle.
        light: vec3,
        solid_angle: float,
        /// The mean direction of its light, and of its area.
        light_center: vec3,
        center: vec3,
    }
}
