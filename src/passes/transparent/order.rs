//! Works out from bounding boxes whether sorting instances is right, and which glass looks through which.
//!
//! Instances are taken from the front, and each leaves its mark on a coarse grid over the screen.

use std::ops::RangeInclusive;

use glam::{Vec2, Vec4, Vec4Swizzles, vec2};

use super::outline::{Form, Outlines};
use crate::{
    cull::VisibleInstance,
    graph::Faces,
    passes::Frame,
    resident::Features,
    scene::{Material, Stage},
};

/// Cells along each side of the grid.
const CELLS: usize = 64;

/// A transparent instance as the camera sees it.
pub(super) struct Item {
    pub instance: VisibleInstance,
    pub stage: Stage,
    pub queue: u16,
    /// Its top left and bottom right corners, as shares of the view.
    corners: Vec4,
    /// The same, grown by as far as it can shift and blur what is behind it.
    reach: Vec4,
    /// The nearest and farthest.
    depths: Vec2,
    overlaps_itself: bool,
    /// Whether it is drawn just as its mesh is; and if it is convex, the most layers that it has.
    pub is_rigid: bool,
    pub layers: Option<f32>,
    pub is_glass: bool,
    /// Whether it may shift or blur what is behind it.
    pub bends: bool,
}

/// Items in rounds. Each round but 0 starts with a new colour pyramid.
pub(super) struct Rounds {
    /// For each item.
    pub of_items: Vec<u32>,
    pub last: u32,
    /// Whether drawing them by round, and from the back within each, is sure to be right.
    pub can_be_sorted: bool,
}

#[derive(Clone, Copy)]
struct Cell {
    /// The farthest depth of anything so far.
    depth: f32,
    /// The rounds that must follow whatever is behind that.
    rounds: u32,
}

impl Item {
    pub fn new(frame: &mut Frame, instance: VisibleInstance) -> Option<Self> {
        let (scene, state) = (frame.scene(), frame.world.resident.materials.states[instance.material as usize]);
        let (placed, material) =
            (scene.instances.at(instance.slot as usize)?, scene.materials.at(instance.material as usize)?);
        let is_emitter = scene.emitted.contains_key(&(instance.slot as usize));
        let outlines = frame.cache.keep::<Outlines>().0.get_or_insert_default();
        let outline = outlines.of(scene, placed.mesh.index()).filter(|_| material.reach() == 0.0 && !is_emitter);
        let world_from_box = match outline {
            Some(outline) => placed.world_from_mesh * outline.bounds.world_from_box(),
            None => scene.instance_bounds[instance.slot as usize].world_from_box(),
        };
        let (frustum, size) = (&frame.frustum, Vec2::from(frame.size().map(|side| side as f32)));
        let view_from_box = frustum.view_from(world_from_box);
        let corners = frustum.extent_of(&view_from_box, frame.size()).pixels / size.extend(size.x).extend(size.y);
        let half_depth = view_from_box.matrix3.row(2).abs().element_sum();
        let depths = vec2(-half_depth, half_depth) - view_from_box.translation.z;

        let is_glass = state.has(Features::TRANSMISSION);
        let scale = [0, 1, 2].map(|axis| placed.world_from_mesh.matrix3.col(axis).length()).iter().sum::<f32>() / 3.0;
        let half_view = frustum.slope * depths.x.max(frustum.near) + frustum.offset;
        let shift = 0.5 * material.body.thickness * scale / half_view;
        let spread = if is_glass { shift + blur(material) * size.y / size } else { Vec2::ZERO };
        let sorts_its_sides = state.faces != Faces::Both || (state.has(Features::BACK_FACES_FIRST) && !is_glass);
        Some(Self {
            instance,
            stage: material.transparency.stage,
            queue: state.queue,
            corners,
            reach: corners + (-spread).extend(spread.x).extend(spread.y),
            depths,
            overlaps_itself: match outline.map(|outline| outline.form) {
                Some(Form::Flat) => false,
                Some(Form::Convex) => !sorts_its_sides,
                // Particles are sorted among themselves, which is not enough for glass.
                _ => !is_emitter || is_glass,
            },
            is_rigid: outline.is_some(),
            layers: outline
                .filter(|it| it.form == Form::Convex)
                .map(|_| if state.faces == Faces::Both { 2.0 } else { 1.0 }),
            is_glass,
            bends: spread != Vec2::ZERO,
        })
    }

    /// Whether some of it may be seen through `glass`.
    pub fn may_be_behind(&self, glass: &Self) -> bool {
        let overlaps =
            self.corners.xy().cmplt(glass.reach.zw()).all() && self.corners.zw().cmpgt(glass.reach.xy()).all();
        overlaps && self.depths.y > glass.depths.x
    }
}

/// The most that glass blurs by, in view heights.
fn blur(material: &Material) -> f32 {
    let may_roughen =
        material.shader.is_some() || material.specular_antialiasing || material.maps.specular_color.is_some();
    let roughness = if may_roughen { material.roughness.max(0.2) } else { material.roughness };
    roughness * roughness * (material.ior - 1.0).min(1.0)
}

fn cells(corners: Vec4) -> impl Iterator<Item = RangeInclusive<usize>> + Clone {
    let [left, top, right, bottom] = corners.to_array().map(|it| ((it * CELLS as f32) as usize).min(CELLS - 1));
    (top..=bottom).map(move |row| row * CELLS + left..=row * CELLS + right)
}

impl Rounds {
    /// `items` are nearest first. Each that `needs_pyramid` gets a later round than those behind it, up to `most`.
    pub fn new(items: &[Item], needs_pyramid: fn(&Item) -> bool, most: u32) -> Self {
        let mut grid = vec![Cell { depth: f32::MIN, rounds: 0 }; CELLS * CELLS];
        let (mut following, mut needed, mut is_tangled) = (Vec::new(), 0, false);
        for item in items {
            let under = |corners| cells(corners).flat_map(|row| &grid[row]);
            let in_front = under(item.corners).fold(f32::MIN, |depth, cell| depth.max(cell.depth));
            is_tangled |= item.overlaps_itself || in_front > item.depths.x + item.depths.x.abs() * 1e-6;
            let later = under(item.reach).map(|cell| cell.rounds).max().unwrap_or(0);
            let own = if needs_pyramid(item) { 1 + u32::from(item.overlaps_itself) } else { 0 };
            for row in cells(item.corners) {
                grid[row].iter_mut().for_each(|cell| cell.depth = cell.depth.max(item.depths.y));
            }
            for row in cells(item.reach).filter(|_| later + own > 0) {
                grid[row].iter_mut().for_each(|cell| cell.rounds = later + own);
            }
            needed = needed.max(later + own);
            following.push(later);
        }
        let last = needed.min(most);
        let round = |(item, later): (&Item, u32)| last.saturating_sub(later).max(needs_pyramid(item).into());
        Self {
            of_items: items.iter().zip(following).map(round).collect(),
            last,
            can_be_sorted: !is_tangled && needed <= most,
        }
    }
}
