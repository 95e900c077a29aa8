//! The look-up tables of the GGX lobe.

use ash::vk::{Format, ImageUsageFlags as Usage};

use crate::{
    Result,
    gpu::{Image, ImageDesc, shared::TABLE_SIZE},
    graph::{Groups, ImageId, Program, Tracked},
    passes::Frame,
};

/// Written by `tools/fit_ltc.rs`: four half floats for each roughness and view angle.
const LTC: &[u8; (TABLE_SIZE * TABLE_SIZE * 8) as usize] = include_bytes!("ltc.bin");

const FORMAT: Format = Format::R16G16B16A16_SFLOAT;

struct Tables(Tracked<Image>);

/// Above, the lobe's integral over all directions, split by Fresnel term. Below, the linear transforms that turn it into a
/// cosine, for area lights. They share an image because fragment shaders have no sampler to spare.
pub(crate) fn fgd_table(frame: &mut Frame) -> Result<ImageId> {
    const NAME: &str = "FGD table";
    let graph = &mut *frame.graph;
    let make = || -> Result<_> {
        let desc = ImageDesc::new([TABLE_SIZE, 2 * TABLE_SIZE], FORMAT);
        let tables = Image::new(&graph.gpu, NAME, desc, Usage::STORAGE | Usage::TRANSFER_DST)?.into();
        let (texels, image) = (graph.stage(LTC), graph.import_image(NAME, &tables));
        graph.copy_to_part(NAME, texels, image, 0, Some([[0, TABLE_SIZE], [TABLE_SIZE; 2]]));
        let program = Program::new(&["environment/fgd.comp"]).bind("table", image);
        graph.dispatch(NAME, program, Groups::covering([TABLE_SIZE; 2], 8));
        Ok(Tables(tables))
    };
    let tables = frame.cache.keep().get_or_make(|_| true, make)?;
    Ok(graph.import_image(NAME, &tables.0))
}
