//! The ray scene as ray queries see it: the driver's BLAS for each of ours, built from our triangles where they lie, and its TLAS.
//!
//! A BLAS that deforms is refitted, and any other is compacted once its size has come back. The TLAS is built again
//! whenever anything changes. Its origin stays near the eye, so that rays are as precise far from the world's.

use std::{collections::HashMap, ops::Range, sync::Arc};

use glam::Vec3;

use super::{
    GpuArray, Upload,
    blas::{BlasKey, Blases},
};
use crate::{
    Result,
    gpu::{Buffer, Contents},
    graph::{BufferId, Build, Graph, Groups, Program, Readback, StructureWork, Tracked},
};

const PASS: &str = "build BLAS and TLAS";

/// An eye, and how far it may go from the structures' origin.
#[derive(Clone, Copy)]
pub(crate) struct Anchor {
    pub eye: Vec3,
    pub slack: f32,
}

struct HardwareBlas {
    structure: Arc<Buffer>,
    triangles: Range<usize>,
    contents: Contents,
}

type Measured = Vec<(BlasKey, Arc<Buffer>)>;

#[derive(Default)]
pub(super) struct HardwareScene {
    built: HashMap<BlasKey, HardwareBlas>,
    /// Those whose compact sizes are on their way.
    measuring: Vec<(Readback, Measured)>,
    /// What this frame is to do.
    work: StructureWork,
    measured: Measured,
    corners: GpuArray<[u32; 3]>,
    corner_count: usize,
    tlas: Option<Tracked<Buffer>>,
    /// Every structure that the TLAS refers to, for frames to hold.
    under_tlas: Arc<Vec<Arc<Buffer>>>,
    pub origin: Vec3,
    pub bytes: u64,
}

impl HardwareScene {
    /// Makes room for what is new or can be compacted, and returns whether any address has changed.
    pub fn follow(&mut self, graph: &Graph, blases: &Blases, may_differ: bool) -> Result<bool> {
        if may_differ {
            self.built.retain(|key, blas| blases.triangles_of(key) == Some(blas.triangles.clone()));
            for (key, triangles) in
                blases.triangles().filter(|(key, _)| !self.built.contains_key(key)).collect::<Vec<_>>()
            {
                let contents = Contents::Triangles {
                    first: triangles.start as u32,
                    count: triangles.len() as u32,
                    deforms: key.deforms(),
                };
                let structure =
                    contents.allocate(&graph.gpu, "BLAS", contents.sizes(&graph.gpu)?.acceleration_structure_size)?;
                self.work.builds.push(Build { structure: structure.clone(), contents, is_refit: false });
                self.measured.extend((!key.deforms()).then(|| (key, structure.clone())));
                self.built.insert(key, HardwareBlas { structure, triangles, contents });
            }
        }
        for (sizes, measured) in self.measuring.extract_if(.., |(sizes, _)| sizes.get::<u64>().is_some()) {
            for (size, (key, roomy)) in sizes.get::<u64>().into_iter().flatten().zip(measured) {
                let is_worthwhile =
                    |it: &&mut HardwareBlas| Arc::ptr_eq(&it.structure, &roomy) && (1..=roomy.size).contains(&size);
                if let Some(blas) = self.built.get_mut(&key).filter(is_worthwhile) {
                    blas.structure = blas.contents.allocate(&graph.gpu, "compact BLAS", size)?;
                    self.work.copies.push([roomy, blas.structure.clone()]);
                }
            }
        }
        Ok(!self.work.builds.is_empty() || !self.work.copies.is_empty())
    }

    pub fn address_of(&self, key: &BlasKey) -> u64 {
        self.built.get(key).and_then(|it| it.structure.structure.as_ref()).map_or(0, |it| it.address)
    }

    /// Call it once the triangles have been sent and fitted.
    pub fn build_blases(&mut self, upload: &mut Upload, triangles: BufferId, refitted: &[BlasKey]) -> Result<bool> {
        let mut work = std::mem::take(&mut self.work);
        for blas in refitted.iter().filter_map(|key| self.built.get(key)) {
            if !work.builds.iter().any(|build| Arc::ptr_eq(&build.structure, &blas.structure)) {
                work.builds.push(Build { structure: blas.structure.clone(), contents: blas.contents, is_refit: true });
            }
        }
        if work.builds.is_empty() && work.copies.is_empty() {
            return Ok(false);
        }
        let sent = self.corner_count;
        self.corner_count = work.builds.iter().map(|build| build.contents.count() as usize).fold(sent, usize::max);
        let corners = self.corners.reserve(upload, "BLAS indices", self.corner_count)?;
        let unsent = Some(sent..self.corner_count).filter(|run| !run.is_empty());
        upload.slots(corners, unsent.into_iter().collect(), |at| Some([0, 1, 2].map(|corner| 4 * at as u32 + corner)));
        work.measured = self.measured.iter().map(|(_, structure)| structure.clone()).collect();
        let sizes = upload.graph.build_structures(PASS, work, [triangles, corners], None)?;
        self.measuring.extend(sizes.map(|sizes| (sizes, std::mem::take(&mut self.measured))));
        Ok(true)
    }

    /// The TLAS over `count` of the `ray_instances`, built again if they have changed or the eye has gone far.
    pub fn tlas(
        &mut self,
        graph: &mut Graph,
        ray_instances: BufferId,
        count: usize,
        has_changed: bool,
        anchor: Anchor,
    ) -> Result<BufferId> {
        const NAME: &str = "TLAS";
        let is_current = !has_changed && self.origin.distance(anchor.eye) <= anchor.slack;
        let tlas = match self.tlas.take() {
            Some(tlas) if is_current => tlas,
            old => {
                let contents = Contents::Instances { count: count as u32 };
                let size = contents.sizes(&graph.gpu)?.acceleration_structure_size;
                let roomier = || contents.allocate(&graph.gpu, NAME, size + size / 4).map(Tracked::from);
                let tlas = old.filter(|tlas| tlas.resource.size >= size).map_or_else(roomier, Ok)?;
                self.origin = anchor.eye;
                let instances = graph.buffer::<[u32; 16]>("TLAS instances", count);
                let program = Program::new(&["ray/tlas_instances.comp"])
                    .bind("ray_instances", ray_instances)
                    .bind("instances", instances);
                let [x, y, z] = self.origin.to_array().map(f32::to_bits);
                graph.dispatch(PASS, program.push(&[x, y, z, count as u32]), Groups::for_items(count.max(1), 64));
                let work = StructureWork {
                    builds: vec![Build { structure: tlas.resource.clone(), contents, is_refit: false }],
                    ..Default::default()
                };
                let id = graph.import_buffer(NAME, &tlas, tlas.resource.size);
                graph.build_structures(PASS, work, [instances; 2], Some(id))?;
                self.under_tlas = Arc::new(self.built.values().map(|blas| blas.structure.clone()).collect());
                self.bytes = self.under_tlas.iter().map(|it| it.size).sum::<u64>() + tlas.resource.size;
                tlas
            }
        };
        graph.hold(self.under_tlas.clone());
        Ok(graph.import_buffer(NAME, self.tlas.insert(tlas.clone()), tlas.resource.size))
    }
}
