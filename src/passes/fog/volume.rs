use ash::vk::Format;
use glam::Vec3;

use super::{FogVolume, cells, uniform};
use crate::{
    Result,
    gpu::{ImageDesc, shared},
    graph::{Graph, Groups, ImageId, Program, Resource},
    passes::{
        Frame, LightLists,
        contents::{fog_depth, visible_density_volumes},
        history::{Alternating, sample_point},
        lighting::Lighting,
        ray::Tracers,
        shadow_map::Shadows,
        single_sampled_depth,
    },
    scene::DensityVolume,
};

/// The points that a cell is sampled at, and the frames that its history stands for.
const SAMPLES: u32 = 8;

/// Names the fog's history.
struct FogHistory;

/// Builds the volume of volumetric fog, on the async compute queue where it can. Call it once opaque surfaces are in
/// depth, which tells it where walls are.
pub fn volume(frame: &mut Frame, lists: &LightLists, shadows: &Shadows) -> FogVolume {
    let built =
        fog_depth(frame).map(|_| frame.group("volumetric fog", |frame| build(frame, lists.clusters(), shadows)));
    let image = built.and_then(|built| built.map_err(|error| frame.graph.fail(error)).ok());
    frame.promised.keep_fog(FogVolume(image))
}

fn build(frame: &mut Frame, clusters: LightLists, shadows: &Shadows) -> Result<ImageId> {
    let ([columns, rows, slices], past, fog) = (cells(frame), frame.past, uniform(frame));
    let desc = ImageDesc { depth: slices + 1, ..ImageDesc::new([columns, rows], Format::R16G16B16A16_SFLOAT) };
    let (lit, volume) = (frame.graph.image("fog cells", desc), frame.graph.image("fog volume", desc));
    let history = past
        .place
        .filter(|_| frame.settings.fog.reprojection)
        .map(|_| Alternating::<FogHistory>::swap(frame.cache, frame.graph, "fog history", desc, &past));
    let (before, next) = history.transpose()?.unzip();
    let (before, frames) = before.flatten().unzip();

    let jitter = if next.is_some() { sample_point(past.age, SAMPLES) } else { Vec3::splat(0.5) };
    let seen = frame.graph.buffer::<shared::FogColumn>("fog columns", (columns * rows) as usize);
    let find = frame.program(&["fog/columns.comp"]).bind("fog", fog).bind("depth", single_sampled_depth(frame));
    let find = find.bind("fog_columns", seen).push(&jitter);
    frame.graph.dispatch("fog columns", find, Groups::covering([columns, rows], 8));
    let lighting = Lighting::new(clusters, shadows.clone(), None, None);
    let light = lighting_program(frame, &lighting).bind("fog", fog).bind("cells", lit);
    let light = light.bind("fog_columns", seen).push(&jitter);
    let integrate = (frame.program(&["fog/integrate.comp"]))
        .bind("fog", fog)
        .bind("previous", frame.previous_uniform(frames.unwrap_or(0), SAMPLES))
        .bind("fog_columns", seen)
        .bind("cells", lit)
        .bind("history", Resource::Filtered(before.unwrap_or(lit)))
        .bind("next_history", next.unwrap_or(volume))
        .bind("fog_volume", volume)
        .constant("REPROJECT", next.is_some());

    let groups = Groups::Direct([columns.div_ceil(8), rows.div_ceil(8), desc.depth]);
    let light_cells = |graph: &mut Graph| lighting.windows().dispatch(graph, "fog lighting", &light, groups);
    // Taking the shadow atlas to another queue family would stall opaque lighting until it came back.
    match shadows.maps.is_some() && !frame.graph.shares_images() {
        true => light_cells(frame.graph),
        false => frame.graph.on_async_queue(light_cells),
    }
    frame
        .graph
        .on_async_queue(|graph| graph.dispatch("fog integration", integrate, Groups::covering([columns, rows], 8)));
    Ok(volume)
}

fn lighting_program(frame: &mut Frame, lighting: &Lighting) -> Program {
    let record = |volume: &DensityVolume| shared::DensityVolume {
        box_from_view: frame.frustum.view_from(volume.world_from_box()).inverse().to_cols_array(),
        albedo: volume.albedo,
        density: volume.density,
        sharpness: (volume.size * 0.5 / volume.blend_distance).min(Vec3::splat(1e6)),
        mask: volume.mask.map_or(shared::NONE, |mask| frame.world.resident.patterns.masks[mask.index()]),
    };
    let volumes: Vec<_> = visible_density_volumes(frame).into_iter().map(record).collect();
    let program = frame.program(&["fog/light.comp"]);
    // A medium reads no image but the shadow atlas, whose edges its cells and history soften enough.
    let unread = ["sky_maps", "probe_maps", "mirror_pictures", "fgd_table"].into_iter();
    (unread.fold(lighting.bind_for(frame, program, Tracers::Fog), |program, name| {
        program.bind(name, Resource::Placeholder)
    }))
    .bind("density_volumes", frame.graph.upload("density volumes", &volumes))
    .constant("PCF", false)
    .constant("SOFTENED", false)
    .constant("CONTACT_HARDENING", false)
}
