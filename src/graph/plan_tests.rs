//! The planner against a model of Vulkan's ordering rules that knows nothing of how it works.

use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use super::*;
use crate::graph::schedule::{Node, merged, waves};

type Passes = Vec<(Lane, Vec<Use>)>;
/// Each batch's lane, wait and passes.
type Outline = Vec<(Lane, Option<u64>, Vec<usize>)>;

const IMAGES: usize = 3;
const RESOURCES: usize = 5;

/// (stage, access, layout if it is an image, whether a compute queue can do it)
const KINDS: [(Stages, AccessFlags, ImageLayout, bool); 8] = [
    (Stages::COMPUTE_SHADER, AccessFlags::SHADER_SAMPLED_READ, ImageLayout::SHADER_READ_ONLY_OPTIMAL, true),
    (Stages::COMPUTE_SHADER, AccessFlags::SHADER_STORAGE_WRITE, ImageLayout::GENERAL, true),
    (Stages::COMPUTE_SHADER, AccessFlags::SHADER_STORAGE_READ, ImageLayout::GENERAL, true),
    (Stages::COPY, AccessFlags::TRANSFER_READ, ImageLayout::TRANSFER_SRC_OPTIMAL, true),
    (Stages::COPY, AccessFlags::TRANSFER_WRITE, ImageLayout::TRANSFER_DST_OPTIMAL, true),
    (Stages::FRAGMENT_SHADER, AccessFlags::SHADER_SAMPLED_READ, ImageLayout::SHADER_READ_ONLY_OPTIMAL, false),
    (Stages::VERTEX_SHADER, AccessFlags::SHADER_STORAGE_READ, ImageLayout::GENERAL, false),
    (
        Stages::COLOR_ATTACHMENT_OUTPUT,
        AccessFlags::COLOR_ATTACHMENT_WRITE,
        ImageLayout::COLOR_ATTACHMENT_OPTIMAL,
        false,
    ),
];
const SAMPLE: usize = 0;
const STORE: usize = 1;
const LOAD: usize = 2;
const DRAW_TO: usize = 7;

fn used(resource: usize, kind: usize) -> Use {
    let (stages, access, layout, _) = KINDS[kind];
    let layout = if resource < IMAGES { layout } else { ImageLayout::UNDEFINED };
    Use { resource, scope: Scope::new(stages, access), layout }
}

/// Plans `frames` frames of the same passes. Image 0 is transient, so each frame discards it.
fn plan(families: [u32; 2], passes: &Passes, frames: usize) -> Vec<Batch> {
    plan_waves(families, passes, &schedule(passes, |_| true), frames)
}

fn schedule(passes: &Passes, is_fence: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
    let nodes = passes.iter().enumerate().map(|(at, (lane, uses))| Node { lane: *lane, uses, is_fence: is_fence(at) });
    waves(nodes, RESOURCES)
}

fn plan_waves(families: [u32; 2], passes: &Passes, waves: &[Vec<usize>], frames: usize) -> Vec<Batch> {
    let (mut states, mut timelines, mut all) = ([State::default(); RESOURCES], [0; 2], Vec::new());
    for _ in 0..frames {
        states[0] = states[0].discarded();
        let mut planner = Planner::new(families, timelines, &mut states);
        for wave in waves {
            planner.wave(wave, passes[wave[0]].0, &merged(wave.iter().flat_map(|&at| &passes[at].1)));
        }
        let batches = planner.finish();
        batches.iter().for_each(|batch| timelines[batch.lane as usize] = batch.signal);
        let last = batches.last().unwrap();
        assert_eq!(last.lane, Lane::Graphics);
        all.extend(batches);
        let joined = all.iter().filter(|batch| batch.lane == Lane::Graphics).filter_map(|batch| batch.wait).max();
        assert_eq!(joined.unwrap_or(0), timelines[1], "the frame's end follows all its compute work");
    }
    all
}

/// An access or a barrier on one resource.
#[derive(Clone, Copy, Debug)]
struct Event {
    lane: Lane,
    signal: u64,
    /// The highest value of the other lane's timeline that this lane has waited for by now.
    waited: u64,
    what: Result<Use, Barrier>,
    /// The index of the pass that it belongs to or precedes, counted over all frames.
    order: usize,
}

impl Event {
    fn transitions(&self) -> bool {
        self.what.is_err_and(|barrier| barrier.layouts[0] != barrier.layouts[1] || barrier.families.is_some())
    }

    fn writes(&self) -> bool {
        self.transitions() || self.what.is_ok_and(|used| used.scope.writes())
    }
}

fn covers(mask: Stages, stages: Stages) -> bool {
    mask.contains(Stages::ALL_COMMANDS) || mask.intersects(stages)
}

/// Whether `events[second]` runs after `events[first]` and sees its writes. `events` are in submission order.
fn ordered(events: &[Event], first: usize, second: usize) -> bool {
    let (a, b) = (events[first], events[second]);
    if a.lane != b.lane {
        return b.waited >= a.signal;
    }
    let round_trip = |other: &Event| other.lane != a.lane && other.waited >= a.signal && b.waited >= other.signal;
    if events.iter().any(round_trip) {
        return true;
    }
    // Follow the chain of barriers from `a`: the stages that come after it, and those that can see it.
    let (mut after, mut unflushed, mut visible) = match a.what {
        Ok(used) => (used.scope.stages, used.scope.writes().then_some(used.scope), vec![]),
        Err(barrier) => (barrier.after.stages, None, vec![barrier.after]),
    };
    let mut followers = if a.what.is_err() { after } else { Stages::NONE };
    for (index, event) in events.iter().enumerate().take(second + 1).skip(first + 1).filter(|it| it.1.lane == a.lane) {
        let Err(barrier) = event.what else { continue };
        if !covers(barrier.before.stages, after) {
            continue;
        }
        unflushed = unflushed.filter(|write| !barrier.before.access.contains(write.access));
        if index == second {
            return unflushed.is_none();
        }
        (after, followers) = (after | barrier.after.stages, followers | barrier.after.stages);
        visible.extend(unflushed.is_none().then_some(barrier.after));
    }
    b.what.is_ok_and(|used| {
        followers.contains(used.scope.stages) && (!a.writes() || visible.iter().any(|it| it.contains(used.scope)))
    })
}

fn check(families: [u32; 2], passes: &Passes, batches: &[Batch]) {
    let (mut by_resource, mut waited, mut signalled) = (vec![Vec::<Event>::new(); RESOURCES], [0; 2], [0; 2]);
    let mut runs = vec![0; passes.len()];
    for batch in batches {
        let (lane, here) = (batch.lane, batch.lane as usize);
        assert!(batch.wait.unwrap_or(0) <= signalled[1 - here], "a wait precedes its signal, so one queue would hang");
        assert_eq!(batch.signal, signalled[here] + 1);
        (signalled[here], waited[here]) = (batch.signal, waited[here].max(batch.wait.unwrap_or(0)));
        let event = |what, order| Event { lane, signal: batch.signal, waited: waited[here], what, order };
        for step in &batch.steps {
            match step {
                Step::Barriers(all) => all.iter().for_each(|it| by_resource[it.resource].push(event(Err(*it), 0))),
                Step::Pass(index) => {
                    assert_eq!(passes[*index].0, lane);
                    let order = runs[*index] * passes.len() + index;
                    runs[*index] += 1;
                    passes[*index].1.iter().for_each(|it| by_resource[it.resource].push(event(Ok(*it), order)));
                }
            }
        }
    }
    assert!(runs.iter().all(|&count| count == runs[0] && count > 0));

    for (resource, events) in by_resource.iter().enumerate() {
        for (second, first) in (0..events.len()).flat_map(|second| (0..second).map(move |first| (second, first))) {
            let (a, b) = (events[first], events[second]);
            let touches = |event: Event| event.what.is_ok() || event.transitions();
            if touches(a) && touches(b) && (a.writes() || b.writes()) {
                assert!(ordered(events, first, second), "unordered:\n{a:?}\n{b:?}");
                assert!(a.what.is_err() || b.what.is_err() || a.order < b.order, "reversed:\n{a:?}\n{b:?}");
            }
        }
        if resource < IMAGES {
            check_layouts_and_owners(families, events, resource == 0);
        }
    }
}

fn check_layouts_and_owners(families: [u32; 2], events: &[Event], transient: bool) {
    let (mut layout, mut owner, mut released) = (ImageLayout::UNDEFINED, None, None::<Barrier>);
    for event in events {
        let family = families[event.lane as usize];
        match event.what {
            Ok(used) => assert_eq!((used.layout, Some(family), None), (layout, owner, released)),
            Err(barrier @ Barrier { families: Some([from, _]), .. }) if from == family => {
                assert_eq!((barrier.layouts[0], Some(family), None), (layout, owner, released));
                released = Some(barrier);
            }
            Err(barrier @ Barrier { families: Some([_, to]), .. }) => {
                let release = released.take().expect("an acquire without a release");
                assert_eq!((release.layouts, release.families, to), (barrier.layouts, barrier.families, family));
                (layout, owner) = (barrier.layouts[1], Some(family));
            }
            Err(Barrier { layouts: [old, new], .. }) => {
                let discards = old == ImageLayout::UNDEFINED && (transient || owner.is_none());
                assert!(discards || (old, Some(family)) == (layout, owner));
                (layout, owner) = (new, Some(family));
            }
        }
    }
    assert_eq!(released, None, "a release without an acquire");
}

/// Depth, then lists on the async lane beside a G-buffer pass, then lighting.
fn deferred_frame(topology: Topology) -> (Vec<Batch>, Outline) {
    let (depth, gbuffer, lists) = (0, 1, IMAGES);
    let passes = vec![
        (Lane::Graphics, vec![used(depth, DRAW_TO)]),
        (topology.async_lane, vec![used(depth, SAMPLE), used(lists, STORE)]),
        (Lane::Graphics, vec![used(gbuffer, DRAW_TO)]),
        (Lane::Graphics, vec![used(depth, SAMPLE), used(gbuffer, SAMPLE), used(lists, LOAD)]),
    ];
    check(topology.families, &passes, &plan(topology.families, &passes, 2));
    let batches = plan(topology.families, &passes, 1);
    let indices = |batch: &Batch| {
        batch.steps.iter().filter_map(|step| if let Step::Pass(index) = step { Some(*index) } else { None }).collect()
    };
    let outline = batches.iter().map(|batch| (batch.lane, batch.wait, indices(batch))).collect();
    (batches, outline)
}

fn transfers(batches: &[Batch]) -> Vec<(Lane, [u32; 2])> {
    let of_step = |lane, step: &Step| match step {
        Step::Barriers(all) => all.iter().filter_map(|barrier| Some((lane, barrier.families?))).collect(),
        Step::Pass(_) => Vec::new(),
    };
    batches.iter().flat_map(|batch| batch.steps.iter().flat_map(|step| of_step(batch.lane, step))).collect()
}

fn forked_and_joined() -> Outline {
    vec![
        (Lane::Graphics, None, vec![0]),
        (Lane::Compute, Some(1), vec![1]),
        (Lane::Graphics, None, vec![2]),
        (Lane::Graphics, Some(1), vec![3]),
    ]
}

#[test]
fn one_queue_makes_one_submission_unless_forced() {
    assert_eq!(deferred_frame(Topology::new(0, None, None)).1, [(Lane::Graphics, None, vec![0, 1, 2, 3])]);
    let (batches, outline) = deferred_frame(Topology::new(0, None, Some(true)));
    assert_eq!((outline, transfers(&batches)), (forked_and_joined(), vec![]));
}

#[test]
fn two_queues_of_one_family_overlap_without_transfers() {
    let (batches, outline) = deferred_frame(Topology::new(0, Some(0), None));
    assert_eq!((outline, transfers(&batches)), (forked_and_joined(), vec![]));
    assert_eq!(deferred_frame(Topology::new(0, Some(0), Some(false))).1.len(), 1);
}

#[test]
fn two_families_hand_depth_over_and_back() {
    let (batches, outline) = deferred_frame(Topology::new(0, Some(2), None));
    assert_eq!(outline, forked_and_joined());
    let (graphics, compute) = (Lane::Graphics, Lane::Compute);
    assert_eq!(transfers(&batches), [(graphics, [0, 2]), (compute, [0, 2]), (compute, [2, 0]), (graphics, [2, 0])]);
}

#[test]
fn a_host_image_is_acquired_after_the_hosts_semaphores_and_released_last() {
    let mut states = [State::default(); RESOURCES];
    let mut planner = Planner::new([0, 0], [0; 2], &mut states);
    planner.wave(&[0], Lane::Graphics, &[used(1, DRAW_TO)]);
    planner.take_from_host(0, ImageLayout::GENERAL, Some(3));
    planner.wave(&[1], Lane::Graphics, &[used(0, DRAW_TO)]);
    planner.give_to_host(0, Some(4));
    let batches = planner.finish();
    assert_eq!(batches.iter().map(|batch| batch.waits_for_host).collect::<Vec<_>>(), [false, true]);
    assert_eq!(transfers(&batches[1..]), [(Lane::Graphics, [3, 0]), (Lane::Graphics, [0, 4])]);
}

#[test]
fn the_host_gets_a_barrier_after_a_write_on_either_lane() {
    let read = Use { scope: Scope::new(Stages::HOST, AccessFlags::HOST_READ), ..used(IMAGES, LOAD) };
    for lane in [Lane::Graphics, Lane::Compute] {
        let batches = plan([0, 1], &vec![(lane, vec![used(IMAGES, STORE)]), (Lane::Graphics, vec![read])], 1);
        let steps = &batches.last().unwrap().steps[..];
        assert!(matches!(steps, [.., Step::Barriers(all), Step::Pass(1)] if all[0].after == read.scope), "{steps:?}");
    }
}

#[test]
fn repeated_reads_need_one_barrier() {
    let passes: Passes = [STORE, LOAD, LOAD, LOAD].map(|kind| (Lane::Graphics, vec![used(IMAGES, kind)])).into();
    let batches = plan([0, 0], &passes, 1);
    assert_eq!(batches[0].steps.iter().filter(|step| matches!(step, Step::Barriers(_))).count(), 1);
}

#[test]
#[should_panic(expected = "unordered")]
fn the_model_notices_a_missing_barrier() {
    let passes: Passes = [STORE, LOAD].map(|kind| (Lane::Graphics, vec![used(IMAGES, kind)])).into();
    let mut batches = plan([0, 0], &passes, 1);
    batches[0].steps.retain(|step| matches!(step, Step::Pass(_)));
    check([0, 0], &passes, &batches);
}

#[test]
fn independent_chains_share_their_barriers() {
    let chain = |resource| [STORE, LOAD, STORE].map(|kind| (Lane::Graphics, vec![used(resource, kind)]));
    let passes: Passes = [chain(0), chain(IMAGES)].concat();
    assert_eq!(schedule(&passes, |_| false), [[0, 3], [1, 4], [2, 5]]);
    assert_eq!(schedule(&passes, |at| at == 1), [vec![0], vec![1], vec![2, 3], vec![4], vec![5]]);
}

#[test]
fn what_waits_for_compute_stays_behind_the_work_that_hides_that_wait() {
    let graphics = |resource, kind| (Lane::Graphics, vec![used(resource, kind)]);
    let passes = vec![
        (Lane::Compute, vec![used(IMAGES, STORE)]),
        graphics(1, DRAW_TO),
        graphics(1, SAMPLE),
        graphics(IMAGES, LOAD),
    ];
    assert_eq!(schedule(&passes, |_| false), [[0], [1], [2], [3]]);
}

fn any_pass() -> impl Strategy<Value = (Lane, Vec<Use>)> {
    (any::<bool>(), prop::collection::btree_map(0..RESOURCES, 0..KINDS.len(), 1..4)).prop_map(|(wants_async, kinds)| {
        let lane =
            if wants_async && kinds.values().all(|&kind| KINDS[kind].3) { Lane::Compute } else { Lane::Graphics };
        (lane, kinds.into_iter().map(|(resource, kind)| used(resource, kind)).collect())
    })
}

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn random_graphs_order_every_conflict(passes in prop::collection::vec(any_pass(), 1..14), family in 0..2u32) {
        check([0, family], &passes, &plan([0, family], &passes, 2));
    }

    #[test]
    fn so_do_their_waves(passes in prop::collection::vec(any_pass(), 1..14), family in 0..2u32, fence in 0..20usize) {
        let waves = schedule(&passes, |at| at == fence);
        check([0, family], &passes, &plan_waves([0, family], &passes, &waves, 2));
        let order = waves.concat();
        prop_assert!(order.iter().enumerate().all(|(place, &pass)| pass.cmp(&fence) == place.cmp(&fence)));
    }
}
