//! GGX prefiltering of a panorama into a cell of octahedral maps. `environment/sample.glsl` has the layout.

use ash::vk::{Format, ImageUsageFlags};

use crate::{
    Result,
    gpu::{
        Image, ImageDesc,
        shared::{CELLS_PER_ROW, DIFFUSE_MAP_SIZE, LEVEL_COLUMNS, LEVEL_ROWS, PATCH_ROWS, Patch, ROUGHNESS_LEVELS},
    },
    graph::{Graph, Groups, ImageId, Program, Resource, Tracked},
};

pub(super) const FORMAT: Format = Format::R16G16B16A16_SFLOAT;

pub(super) fn size_of_cells(size: u32, cells: u32) -> [u32; 2] {
    [size * 3 / 2 * cells.min(CELLS_PER_ROW), size * cells.div_ceil(CELLS_PER_ROW)]
}

pub(super) fn corner_of_cell(size: u32, cell: u32) -> [u32; 2] {
    [size * 3 / 2 * (cell % CELLS_PER_ROW), size * (cell / CELLS_PER_ROW)]
}

/// An image with room for `cells` environments whose sharpest level is `size` texels across, and a square `under` them.
pub(super) fn create_maps(graph: &mut Graph, name: &str, size: u32, cells: u32, under: u32) -> Result<Tracked<Image>> {
    let [width, height] = size_of_cells(size, cells);
    let desc = ImageDesc::new([width.max(under), height + under], FORMAT);
    let maps = Image::new(&graph.gpu, name, desc, ImageUsageFlags::STORAGE | ImageUsageFlags::COLOR_ATTACHMENT)?.into();
    // A filter on a map's edge gives the texel beyond it no weight, which is not enough if that holds a NaN.
    let image = graph.import_image(name, &maps);
    crate::passes::clear(graph, Some(image), None);
    Ok(maps)
}

/// A panorama that is ready to be filtered into an image of maps.
pub(super) struct Prefilter {
    program: Program,
}

impl Prefilter {
    const PASS: &str = "prefilter";

    /// `panorama` has all its mips.
    pub fn new(graph: &mut Graph, panorama: ImageId, maps: ImageId) -> Self {
        let grids = [0, 1, 2].map(|grid| PATCH_ROWS >> (2 * grid)).map(|rows| [2 * rows, rows]);
        let patches = graph.buffer::<Patch>("panorama patches", grids.iter().map(|[x, y]| (x * y) as usize).sum());
        let program =
            |shader| Program::new(&[shader]).bind("panorama", Resource::Panorama(panorama)).bind("patches", patches);
        for (grid, size) in (0u32..).zip(grids) {
            graph.dispatch(
                Self::PASS,
                program("environment/gather_patches.comp").push(&grid),
                Groups::covering(size, 8),
            );
        }
        Self { program: program("environment/prefilter.comp").bind("maps", maps) }
    }

    pub fn fill_cell(&self, graph: &mut Graph, size: u32, cell: u32) {
        for level in 0..ROUGHNESS_LEVELS {
            let eighths = [LEVEL_COLUMNS, LEVEL_ROWS].map(|digits| digits >> (4 * level) & 15);
            let corner = [0, 1].map(|axis| corner_of_cell(size, cell)[axis] + eighths[axis] * size / 8);
            let roughness = level as f32 / (ROUGHNESS_LEVELS - 1) as f32;
            self.fill(graph, corner, size >> level.min(3), roughness);
        }
    }

    /// The map of diffuse light, under an image's only cell.
    pub fn fill_diffuse(&self, graph: &mut Graph, size: u32) {
        self.fill(graph, [0, size], DIFFUSE_MAP_SIZE, 1.0);
    }

    fn fill(&self, graph: &mut Graph, [x, y]: [u32; 2], room: u32, roughness: f32) {
        let program = self.program.clone().push(&[x, y, room - 1, roughness.to_bits()]);
        graph.dispatch(Self::PASS, program, Groups::covering([room; 2], 8));
    }
}
