//! The lights' records, and their blocks. A light that has only moved sends its position and nothing else.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

use super::{
    Upload,
    gpu_array::GpuArray,
    grouping::{Grouping, MANY, Regrouped},
    records::scene_light_record,
};
use crate::{
    Result,
    cull::{self, Blocks, GONE, LightKey, light_standing},
    error::ensure,
    gpu::{HostLight, HostLights, shared},
    graph::{BufferId, Graph, Groups, Program},
    scene::{
        MAX_ITEMS, Role, Scene,
        spheres::{Census, LANES},
        stamps::CHUNK,
    },
};

#[derive(Default)]
pub(crate) struct Lights {
    /// The scene's, then its particles', then the host's.
    records: GpuArray<shared::Light>,
    seen: u64,
    pub census: Census,
    /// The slots of the points and spots that only the GPU knows, which are particles' and the host's; and those that cast shadows.
    pub lent: [Range<u32>; 2],
    pub lent_casting: Vec<Range<usize>>,
    slot_count: usize,
    grouping: Grouping<LightKey>,
    blocks: GpuArray<shared::LightGroup>,
    members: GpuArray<u32>,
}

/// A `LightGroup` for each block, and their members' slots.
#[derive(Clone, Copy)]
pub(crate) struct BlockBuffers {
    pub blocks: BufferId,
    pub members: BufferId,
}

impl Lights {
    pub fn grouping(&self) -> cull::Grouping<'_> {
        match &self.grouping.blocks {
            Some(blocks) => cull::Grouping::InBlocks(blocks),
            None if self.slot_count >= MANY => cull::Grouping::NotAtAll(&self.census),
            None => cull::Grouping::Singly,
        }
    }

    /// One more than the last slot, the host's included.
    pub fn end(&self) -> usize {
        self.lent[1].end as usize
    }

    pub fn any_lent(&self) -> bool {
        self.end() > self.slot_count
    }

    /// Whether any but a directional light wants shadows.
    pub fn any_cast(&self) -> bool {
        self.census.shadowed > 0 || !self.lent_casting.is_empty()
    }

    pub(super) fn update(
        &mut self,
        upload: &mut Upload,
        scene: &Scene,
        lent: Option<&HostLights>,
    ) -> Result<(BufferId, Option<BlockBuffers>)> {
        let (count, counts) = (scene.lights.slot_count(), lent.map_or([0; 2], |it| it.counts));
        let first_hosted = count + scene.particle_light_count();
        let total = counts.iter().map(|&it| it as usize).sum::<usize>() + first_hosted;
        ensure!(
            total <= MAX_ITEMS,
            Limit,
            "the scene's lights, its particles' and the host's are {total}; the most is {MAX_ITEMS}"
        );
        let spots = first_hosted as u32 + counts[0];
        (self.slot_count, self.lent) = (count, [count as u32..spots, spots..total as u32]);
        let of_particles = scene.emitting().filter_map(|(_, it)| Some((it.capacity() as usize, it.light?.shadow)));
        let runs = of_particles.chain(lent.map(|it| (total - first_hosted, it.cast_shadows))).scan(
            count,
            |next, (length, casts)| {
                *next += length;
                Some((*next - length..*next, casts))
            },
        );
        self.lent_casting = runs.filter(|(run, casts)| *casts && !run.is_empty()).map(|(run, _)| run).collect();

        let records = self.records.reserve(upload, "scene lights", total)?;
        let (changed, moved) = (scene.lights.changed_since(self.seen), scene.lights_moved_since(self.seen));
        if !changed.is_empty() {
            let chunks = scene.light_chunks.iter();
            self.census = chunks.fold(Census::default(), |all, chunk| all.combine(chunk.census, |a, b| a + b));
        }
        let recipe = || {
            let spheres: Vec<_> = scene.light_chunks.iter().map(|chunk| chunk.spheres).collect();
            move || Blocks::new(count, |slot| light_standing(&spheres.as_flattened()[slot / LANES], slot % LANES))
        };
        let regrouped = match upload.is_warm_up {
            true => Regrouped::Left(Vec::new()),
            false => self.grouping.follow(count, changed.iter().chain(&moved).cloned(), recipe),
        };
        upload.slots(records, changed, |slot| {
            scene.lights.at(slot).filter(|light| light.role() != Role::Withheld).map(scene_light_record)
        });
        if std::mem::replace(&mut self.seen, scene.lights.revision()) > 0 {
            send_positions(upload, scene, records, &moved);
        }
        if let Some(lent) = lent.filter(|_| total > first_hosted) {
            let copy = upload.graph.buffer::<HostLight>("host lights", total - first_hosted);
            upload.graph.copy_from_host(Upload::PASS, lent, copy);
            let program = Program::new(&["upload/host_lights.comp"]).bind("lent", copy).bind("scene_lights", records);
            let groups = Groups::for_items(total - first_hosted, 64);
            upload.graph.dispatch(Upload::PASS, program.push(&[first_hosted as u32, spots, total as u32]), groups);
        }
        Ok((records, self.send_blocks(upload, regrouped)?))
    }

    fn send_blocks(&mut self, upload: &mut Upload, regrouped: Regrouped) -> Result<Option<BlockBuffers>> {
        let Some(made) = &self.grouping.blocks else {
            (self.blocks, self.members) = Default::default();
            return Ok(None);
        };
        let blocks = self.blocks.reserve(upload, "light blocks", made.blocks.len())?;
        let members = self.members.reserve(upload, "light block members", made.members.len())?;
        match regrouped {
            Regrouped::Left(places) => {
                upload.slots(members, places.into_iter().map(|at| at..at + 1).collect(), |at| Some(made.members[at]))
            }
            Regrouped::Afresh => {
                const { assert!(GONE == shared::NONE) };
                let records = made.blocks.iter().map(|block| shared::LightGroup {
                    center: block.bounds.center(),
                    half_size: block.bounds.size() * 0.5 + block.bounds.center().abs() * (2.0 * f32::EPSILON),
                    members: shared::Range { first: block.first, count: block.length },
                });
                upload.whole(blocks, &records.collect::<Vec<_>>());
                upload.whole(members, &made.members);
            }
        }
        Ok(Some(BlockBuffers { blocks, members }))
    }

    /// Builds the pipelines that only changes to the scene need.
    pub(super) fn prepare(graph: &mut Graph) {
        ["upload/positions.comp", "upload/scatter.comp"].into_iter().for_each(|it| graph.prepare(&Program::new(&[it])));
    }
}

/// Whole chunks go as they are, and other lights each with its slot.
fn send_positions(upload: &mut Upload, scene: &Scene, records: BufferId, moved: &[Range<usize>]) {
    let (mut chunks, mut singles) = (Vec::new(), Vec::new());
    for run in moved {
        let whole = run.start.next_multiple_of(CHUNK).min(run.end)..run.end / CHUNK * CHUNK;
        singles.extend((run.start..whole.start).chain(whole.end.max(whole.start)..run.end).map(|slot| slot as u32));
        chunks.extend(whole.step_by(CHUNK).map(|slot| slot as u32));
    }
    for (firsts, length) in [(chunks, CHUNK), (singles, 1)].into_iter().filter(|(firsts, _)| !firsts.is_empty()) {
        let count = firsts.len() * length;
        let positions = upload.graph.upload_with("light positions", count, |memory: &mut [Vec3]| {
            let parts = memory.par_chunks_mut(length).zip(&firsts).with_min_len(16_384 / length);
            parts.for_each(|(memory, &first)| {
                let from = &scene.light_chunks[first as usize / CHUNK].positions;
                memory.copy_from_slice(&from[first as usize % CHUNK..][..length]);
            });
        });
        let firsts = upload.graph.upload("moved lights", &firsts);
        upload.bytes += positions.size() + firsts.size();
        let program = (Program::new(&["upload/positions.comp"]).bind("scene_lights", records))
            .bind("firsts", firsts)
            .bind("positions", positions)
            .push(&[count as u32, length.ilog2()]);
        upload.graph.dispatch(Upload::PASS, program, Groups::for_items(count, 64));
    }
}
