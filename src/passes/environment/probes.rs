//! The reflection probes' maps, and the passes that fill them from captured faces.

use std::sync::Arc;

use ash::vk::{Format, ImageUsageFlags};

use super::{
    SkyKey,
    prefilter::{FORMAT, Prefilter, corner_of_cell, create_maps, size_of_cells},
};
use crate::{
    Result,
    gpu::{Image, ImageDesc},
    graph::{BufferId, Graph, Groups, ImageId, Program, Resource, Tracked},
    passes::{Cache, Frame, clear},
    scene::{ProbeVolume, ReflectionProbe, Scene},
    settings::Settings,
};

const COMPRESSED: Format = Format::BC6H_UFLOAT_BLOCK;

pub(crate) struct ProbeMaps {
    pub image: Tracked<Image>,
    /// By probe slot: the revision of the probe that was captured, and the pre-exposure that it was captured with.
    pub captured: Vec<Option<(u64, f32)>>,
    size: u32,
    /// The lighting that the captures saw, beyond the scene's own lights.
    lighting: (Option<SkyKey>, [f32; 3], Option<Arc<ProbeVolume>>),
}

/// One probe's capture, under way.
pub(crate) struct ProbeCapture {
    pub probe: ReflectionProbe,
    pub face_size: u32,
    cell: u32,
    maps: ImageId,
    panorama: ImageId,
}

impl ProbeCapture {
    /// The captures that this frame must make.
    pub fn due(
        graph: &mut Graph,
        cache: &mut Cache,
        scene: &Scene,
        settings: &Settings,
        pre_exposure: f32,
    ) -> Result<Vec<Self>> {
        let (size, cells) = (settings.reflections.size, scene.probes.slot_count().next_power_of_two());
        let sky = SkyKey::new(scene, settings, scene.directional_lights())?;
        let volume = scene.probe_volume.clone().filter(|_| settings.lighting.probe_volume || scene.bake().is_some());
        let lighting = (sky, [settings.sky.intensity, settings.sky.rotation, settings.sky.ambient], volume);
        let format = if settings.reflections.compress && graph.gpu.features.bc_textures { COMPRESSED } else { FORMAT };
        let make = || -> Result<_> {
            let desc = ImageDesc::new(size_of_cells(size, cells as u32), format);
            let image = match format {
                COMPRESSED => Image::new(&graph.gpu, "probe reflections", desc, ImageUsageFlags::TRANSFER_DST)?.into(),
                _ => create_maps(graph, "probe reflections", size, cells as u32, 0)?,
            };
            Ok(ProbeMaps { image, captured: vec![None; cells], size, lighting: lighting.clone() })
        };
        let fits =
            |it: &ProbeMaps| (it.size, it.captured.len(), it.image.resource.desc.format) == (size, cells, format);
        let maps = cache.keep::<ProbeMaps>().get_or_make(fits, make)?;
        let same_volume = maps.lighting.2.as_ref().map(Arc::as_ptr) == lighting.2.as_ref().map(Arc::as_ptr);
        if !same_volume || (&maps.lighting.0, maps.lighting.1) != (&lighting.0, lighting.1) {
            (maps.captured, maps.lighting) = (vec![None; cells], lighting);
        }
        let mut due = Vec::new();
        for (handle, probe) in scene.probes() {
            let (captured, revision) = (&mut maps.captured[handle.index()], scene.probes.changed_at(handle.index()));
            // A capture from before the exposure had settled may have clipped, or lost its darks.
            let is_good =
                |&(seen, exposed): &(u64, f32)| seen == revision && (exposed / pre_exposure).log2().abs() < 5.0;
            let saved =
                scene.baked.probes.get(&handle.index()).filter(|(seen, it)| (*seen, it.size) == (revision, size));
            if let Some((_, saved)) = saved.filter(|_| format == COMPRESSED && !probe.every_frame) {
                if captured.replace((revision, saved.pre_exposure)) != *captured {
                    let (blocks, maps) =
                        (graph.stage(&saved.blocks), graph.import_image("probe reflections", &maps.image));
                    store_blocks(graph, blocks, maps, size, handle.index() as u32);
                }
            } else if probe.every_frame || !captured.as_ref().is_some_and(is_good) {
                *captured = Some((revision, pre_exposure));
                let panorama = graph.image("probe panorama", ImageDesc::new([2 * size, size], FORMAT));
                let maps = graph.import_image("probe reflections", &maps.image);
                due.push(Self { probe: *probe, face_size: size * 3 / 4, cell: handle.index() as u32, maps, panorama });
            }
        }
        Ok(due)
    }

    /// Writes the part of the panorama that a face's finished frame covers.
    pub fn add_face(&self, frame: &mut Frame) {
        let program = frame.program(&["environment/probe_face.comp"]).bind("face", Resource::Filtered(frame.color));
        frame.graph.dispatch(
            "probe face",
            program.bind("panorama", self.panorama),
            Groups::covering(self.panorama.desc().size, 8),
        );
    }

    /// Returns its maps' blocks, if they are compressed.
    pub fn finish(self, graph: &mut Graph) -> Option<BufferId> {
        let mipped = graph.image("probe panorama mips", self.panorama.desc().with_all_mips());
        graph.copy_image("prefilter", self.panorama, mipped);
        graph.generate_mips("prefilter", mipped);
        let size = self.panorama.desc().size[1];
        if self.maps.desc().format != COMPRESSED {
            Prefilter::new(graph, mipped, self.maps).fill_cell(graph, size, self.cell);
            return None;
        }
        let cell = graph.image("uncompressed probe", ImageDesc::new(size_of_cells(size, 1), FORMAT));
        clear(graph, Some(cell), None);
        Prefilter::new(graph, mipped, cell).fill_cell(graph, size, 0);
        let grid = cell.desc().size.map(|side| side / 4);
        let blocks = graph.buffer::<[u32; 4]>("probe blocks", (grid[0] * grid[1]) as usize);
        let program = Program::new(&["environment/compress.comp"]).bind("maps", cell).bind("blocks", blocks);
        graph.dispatch("compress probe", program, Groups::covering(grid, 8));
        store_blocks(graph, blocks, self.maps, size, self.cell);
        Some(blocks)
    }
}

fn store_blocks(graph: &mut Graph, blocks: BufferId, maps: ImageId, size: u32, cell: u32) {
    graph.copy_to_part("compress probe", blocks, maps, 0, Some([corner_of_cell(size, cell), size_of_cells(size, 1)]));
}
