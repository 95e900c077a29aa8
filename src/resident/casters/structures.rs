//! The casters as ray queries see them: a structure for each shape, built from its triangles where they lie, and one over
//! the instances.
//!
//! A shape that deforms is refitted, and any other is compacted once its size has come back. The top structure is built again
//! whenever anything changes. Its origin stays near the eye, so that rays are as precise far from the world's.

use std::{collections::HashMap, ops::Range, sync::Arc};

use glam::Vec3;

use super::{
    Mirror, Upload,
    shapes::{ShapeKey, Shapes},
};
use crate::{
    Result,
    gpu::{Buffer, Contents},
    graph::{BufferId, Build, Graph, Groups, Program, Readback, StructureWork, Tracked},
};

const PASS: &str = "build structures";

/// An eye, and how far it may go from the structures' origin.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub eye: Vec3,
    pub slack: f32,
}

struct Bottom {
    structure: Arc<Buffer>,
    triangles: Range<usize>,
    contents: Contents,
}

type Measured = Vec<(ShapeKey, Arc<Buffer>)>;

#[derive(Default)]
pub(super) struct Structures {
    bottoms: HashMap<ShapeKey, Bottom>,
    /// Those whose compact sizes are on their way.
    measuring: Vec<(Readback, Measured)>,
    /// What this frame is to do.
    work: StructureWork,
    measured: Measured,
    corners: Mirror<[u32; 3]>,
    corner_count: usize,
    top: Option<Tracked<Buffer>>,
    /// Every structure that the top one refers to, for frames to hold.
    under_top: Arc<Vec<Arc<Buffer>>>,
    pub origin: Vec3,
    pub bytes: u64,
}

impl Structures {
    /// Makes room for what is new or can be compacted, and returns whether any address has changed.
    pub fn follow(&mut self, graph: &Graph, shapes: &Shapes, may_differ: bool) -> Result<bool> {
        if may_differ {
            self.bottoms.retain(|key, bottom| shapes.triangles_of(key) == Some(bottom.triangles.clone()));
            for (key, triangles) in
                shapes.triangles().filter(|(key, _)| !self.bottoms.contains_key(key)).collect::<Vec<_>>()
            {
                let contents = Contents::Triangles {
                    first: triangles.start as u32,
                    count: triangles.len() as u32,
                    deforms: key.deforms(),
                };
                let structure = contents.allocate(
                    &graph.gpu,
                    "mesh structure",
                    contents.sizes(&graph.gpu)?.acceleration_structure_size,
                )?;
                self.work.builds.push(Build { structure: structure.clone(), contents, is_refit: false });
                self.measured.extend((!key.deforms()).then(|| (key, structure.clone())));
                self.bottoms.insert(key, Bottom { structure, triangles, contents });
            }
        }
        for (sizes, measured) in self.measuring.extract_if(.., |(sizes, _)| sizes.get::<u64>().is_some()) {
            for (size, (key, roomy)) in sizes.get::<u64>().into_iter().flatten().zip(measured) {
                let is_worthwhile =
                    |it: &&mut Bottom| Arc::ptr_eq(&it.structure, &roomy) && (1..=roomy.size).contains(&size);
                if let Some(bottom) = self.bottoms.get_mut(&key).filter(is_worthwhile) {
                    bottom.structure = bottom.contents.allocate(&graph.gpu, "compact mesh structure", size)?;
                    self.work.copies.push([roomy, bottom.structure.clone()]);
                }
            }
        }
        Ok(!self.work.builds.is_empty() || !self.work.copies.is_empty())
    }

    pub fn address_of(&self, key: &ShapeKey) -> u64 {
        self.bottoms.get(key).and_then(|it| it.structure.structure.as_ref()).map_or(0, |it| it.address)
    }

    /// Call it once the triangles have been sent and fitted.
    pub fn build_bottoms(&mut self, upload: &mut Upload, triangles: BufferId, refitted: &[ShapeKey]) -> Result<bool> {
        let mut work = std::mem::take(&mut self.work);
        for bottom in refitted.iter().filter_map(|key| self.bottoms.get(key)) {
            if !work.builds.iter().any(|build| Arc::ptr_eq(&build.structure, &bottom.structure)) {
                work.builds.push(Build {
                    structure: bottom.structure.clone(),
                    contents: bottom.contents,
                    is_refit: true,
                });
            }
        }
        if work.builds.is_empty() && work.copies.is_empty() {
            return Ok(false);
        }
        let sent = self.corner_count;
        self.corner_count = work.builds.iter().map(|build| build.contents.count() as usize).fold(sent, usize::max);
        let corners = self.corners.reserve(upload, "structure corners", self.corner_count)?;
        let unsent = Some(sent..self.corner_count).filter(|run| !run.is_empty());
        upload.slots(corners, unsent.into_iter().collect(), |at| Some([0, 1, 2].map(|corner| 4 * at as u32 + corner)));
        work.measured = self.measured.iter().map(|(_, structure)| structure.clone()).collect();
        let sizes = upload.graph.build_structures(PASS, work, [triangles, corners], None)?;
        self.measuring.extend(sizes.map(|sizes| (sizes, std::mem::take(&mut self.measured))));
        Ok(true)
    }

    /// The top structure over `count` of the `casters`, built again if they have changed or the eye has gone far.
    pub fn top(
        &mut self,
        graph: &mut Graph,
        casters: BufferId,
        count: usize,
        has_changed: bool,
        anchor: Anchor,
    ) -> Result<BufferId> {
        const NAME: &str = "top structure";
        let is_current = !has_changed && self.origin.distance(anchor.eye) <= anchor.slack;
        let top = match self.top.take() {
            Some(top) if is_current => top,
            old => {
                let contents = Contents::Instances { count: count as u32 };
                let size = contents.sizes(&graph.gpu)?.acceleration_structure_size;
                let roomier = || contents.allocate(&graph.gpu, NAME, size + size / 4).map(Tracked::from);
                let top = old.filter(|top| top.resource.size >= size).map_or_else(roomier, Ok)?;
                self.origin = anchor.eye;
                let instances = graph.buffer::<[u32; 16]>("structure instances", count);
                let program = Program::new(&["shadow/structure_instances.comp"])
                    .bind("casters", casters)
                    .bind("instances", instances);
                let [x, y, z] = self.origin.to_array().map(f32::to_bits);
                graph.dispatch(PASS, program.push(&[x, y, z, count as u32]), Groups::for_items(count.max(1), 64));
                let work = StructureWork {
                    builds: vec![Build { structure: top.resource.clone(), contents, is_refit: false }],
                    ..Default::default()
                };
                let id = graph.import_buffer(NAME, &top, top.resource.size);
                graph.build_structures(PASS, work, [instances; 2], Some(id))?;
                self.under_top = Arc::new(self.bottoms.values().map(|bottom| bottom.structure.clone()).collect());
                self.bytes = self.under_top.iter().map(|it| it.size).sum::<u64>() + top.resource.size;
                top
            }
        };
        graph.hold(self.under_top.clone());
        Ok(graph.import_buffer(NAME, self.top.insert(top.clone()), top.resource.size))
    }
}
