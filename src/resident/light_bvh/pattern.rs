//! How bright an emitter's map is over any rectangle of it.

use glam::{IVec2, Vec2, vec2};

use crate::scene::Wrap;

/// A pyramid of the mean of a map's brightness, and of its square.
pub(super) struct Pattern {
    /// The finest first. Each is square, and half as wide as the last.
    levels: Vec<Vec<Vec2>>,
    wrap: [Wrap; 2],
    /// Of the map, in texture coordinates.
    pub texel: Vec2,
}

impl Pattern {
    /// From the texels that rays read, and a brightness from 0 to 1 for each.
    pub fn new(texels: &[[u8; 4]], size: [u32; 2], wrap: [Wrap; 2], brightness: impl Fn([u8; 4]) -> f32) -> Self {
        let [width, height] = size.map(|side| side as usize);
        let side = width.max(height).next_power_of_two();
        // No texel is skipped, since there are at least as many cells.
        let cell = |at: usize| brightness(texels[at / side * height / side * width + at % side * width / side]);
        let finest: Vec<Vec2> = (0..side * side).map(cell).map(|value| vec2(value, value * value)).collect();
        let halved = |finer: &Vec<Vec2>| {
            let (side, half) = (finer.len().isqrt(), finer.len().isqrt() / 2);
            let mean = |first: usize| [0, 1, side, side + 1].iter().map(|step| finer[first + step]).sum::<Vec2>() / 4.0;
            (half > 0).then(|| (0..half * half).map(|at| mean(at / half * 2 * side + at % half * 2)).collect())
        };
        let levels = std::iter::successors(Some(finest), halved).collect();
        Self { levels, wrap, texel: vec2(width as f32, height as f32).recip() }
    }

    /// The two means over some cells that hold all which a filter reads in a rectangle. They are 0 only if all that is.
    pub fn moments(&self, low: Vec2, high: Vec2) -> Vec2 {
        let (low, high, finest) = (low - 1.5 * self.texel, high + 1.5 * self.texel, self.levels[0].len().isqrt());
        let number = ((high - low).max_element() * finest as f32 / 4.0).log2().ceil().max(0.0) as usize;
        let Some(cells) = self.levels.get(number).filter(|_| (high - low).is_finite()) else {
            return self.levels[self.levels.len() - 1][0];
        };
        let side = cells.len().isqrt() as i32;
        let [first, last] = [low, high].map(|it| (it * side as f32).floor().clamp(Vec2::splat(-1e9), Vec2::splat(1e9)));
        let (first, count) = (first.as_ivec2(), (last - first).as_ivec2().min(IVec2::splat(5)) + 1);
        let wrapped = |axis: usize, at: i32| match self.wrap[axis] {
            Wrap::Repeat => at.rem_euclid(side),
            Wrap::Clamp => at.clamp(0, side - 1),
            Wrap::Mirror => at.rem_euclid(2 * side).min((-1 - at).rem_euclid(2 * side)),
        };
        let cell = |at: i32| wrapped(1, first.y + at / count.x) * side + wrapped(0, first.x + at % count.x);
        (0..count.element_product()).map(|at| cells[cell(at) as usize]).sum::<Vec2>() / count.element_product() as f32
    }
}
