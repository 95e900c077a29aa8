//! GGX prefiltering of a panorama into a cell of octahedral maps. `lib/environment.glsl` has the layout.

use ash::vk::{Format, ImageUsageFlags};

use crate::{
    Result,
    gpu::{
        Image, ImageDesc,
        shared::{CELLS_PER_ROW, ROUGHNESS_LEVELS},
    },
    graph::{Graph, Groups, ImageId, Program, Resource, Tracked},
};

pub(super) const FORMAT: Format = Format::R16G16B16A16_SFLOAT;

/// An image with room for `cells` environments whose sharpest level is `size` texels across.
pub(super) fn create_maps(graph: &mut Graph, name: &str, size: u32, cells: u32) -> Result<Tracked<Image>> {
    let desc = ImageDesc::new([size * 3 / 2 * cells.min(CELLS_PER_ROW), size * cells.div_ceil(CELLS_PER_ROW)], FORMAT);
    let maps = Image::new(&graph.gpu, name, desc, ImageUsageFlags::STORAGE | ImageUsageFlags::COLOR_ATTACHMENT)?.into();
    // A filter on a map's edge gives the texel beyond it no weight, which is not enough if that holds a NaN.
    let image = graph.import_image(name, &maps);
    crate::passes::clear(graph, Some(image), None);
    Ok(maps)
}

/// `panorama` has all its mips.
pub(super) fn prefilter(graph: &mut Graph, panorama: ImageId, maps: ImageId, size: u32, cell: u32) {
    for level in 0..ROUGHNESS_LEVELS {
        let program = Program::new(&["indirect/prefilter.comp"]).bind("panorama", Resource::Panorama(panorama));
        let groups = Groups::covering([size >> level.min(3); 2], 8);
        graph.dispatch("prefilter", program.bind("maps", maps).push(&[size, cell, level]), groups);
    }
}
