//! Groups the instances of MSFT_lod's nodes.

use std::collections::BTreeMap;

use super::file::document::Document;
use crate::{
    import::base::Parsed,
    scene::{Band, Bounds, Handle, Instance, Scene},
};

/// Each instance and its level's number, by the node of the finest level and by which of that node's copies it is.
pub(super) type Groups = BTreeMap<(usize, usize), Vec<(Handle<Instance>, u32)>>;

pub(super) fn add_groups(document: &Document, groups: Groups, scene: &mut Scene) -> Parsed<()> {
    for ((node, _), members) in groups {
        let finest = members.iter().map(|it| it.1).min().unwrap_or(0);
        let bounds = members.iter().filter(|it| it.1 == finest).map(|it| scene.instance_bounds[it.0.index()]);
        let (bounds, sizes) = (bounds.reduce(Bounds::union).unwrap_or(Bounds::POINT), least_sizes(document, node)?);
        let group = members.iter().min_by_key(|it| it.1).map_or(0, |it| it.0.index());
        for (handle, number) in members {
            let instance = *scene.instance(handle)?;
            let mesh_from_world = Some(instance.world_from_mesh.inverse()).filter(|it| it.is_finite());
            let band = Band::new(group, &bounds, &sizes, number as usize);
            scene.set_band(handle, band.transformed(&mesh_from_world.unwrap_or_default()));
        }
    }
    Ok(())
}

/// A coverage is the share of a square view that the ball round the finest level fills.
fn least_sizes(document: &Document, node: usize) -> Parsed<Vec<f32>> {
    let source = document.root.nodes.get(node)?;
    let count = 1 + source.coarser().transpose()?.map_or(0, |ids| ids.len());
    let is_usable = |all: &&[f32]| {
        (count - 1..=count).contains(&all.len())
            && all.iter().all(|it| (0.0..=1e9).contains(it))
            && all.is_sorted_by(|a, b| a >= b)
    };
    let coverage = source.screen_coverage().filter(is_usable);
    if coverage.is_none() && source.screen_coverage().is_some() {
        document
            .warn(format!("node {node}'s MSFT_screencoverage is ignored, as it is not a falling share for each level"));
    }
    let size = |number: usize| match coverage {
        Some(all) => all.get(number).map_or(0.0, |share| (share / std::f32::consts::FRAC_PI_4).sqrt()),
        None => f32::from(number + 1 < count) * 0.5f32.powi(number as i32 + 1),
    };
    Ok((0..count).map(size).collect())
}
