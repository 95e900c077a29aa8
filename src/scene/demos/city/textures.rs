//! The city's textures, painted by formula.

use fastrand::Rng;
use glam::{Affine2, Vec2, Vec3, vec2, vec3};

use crate::{
    Result,
    scene::{Map, Scene, Texels, Texture},
};

/// The pictures along each side of the maps of rooms and of shops.
const CELLS: u32 = 4;

const ROOM_COLORS: [Vec3; 5] =
    [vec3(1.0, 0.6, 0.26), vec3(1.0, 0.75, 0.45), vec3(0.6, 0.8, 1.0), vec3(1.0, 0.45, 0.14), vec3(1.0, 0.85, 0.65)];

pub(super) struct Textures {
    /// These four repeat, for coordinates in metres.
    pub bricks: Map,
    pub flagstones: Map,
    pub puddles: Map,
    pub ripples: Map,
    pub rooms: Map,
    pub shops: Map,
}

/// The corners of one of the pictures of rooms or shops.
pub(super) fn any_cell(rng: &mut Rng) -> [Vec2; 2] {
    let corner = vec2(rng.u32(..CELLS) as f32, rng.u32(..CELLS) as f32);
    [corner + 0.02, corner + 0.98].map(|at| at / CELLS as f32)
}

/// Smooth noise from 0 to 1, which repeats.
struct Noise(Vec<f32>);

impl Noise {
    fn at_cell(&self, x: f32, y: f32) -> f32 {
        self.0[(x.rem_euclid(64.0) + 64.0 * y.rem_euclid(64.0)) as usize]
    }

    /// With `cells` bumps across the unit square, up to 64.
    fn smooth(&self, uv: Vec2, cells: f32) -> f32 {
        let (cell, part) = ((uv * cells).floor(), (uv * cells).fract_gl().map(|t| t * t * (3.0 - 2.0 * t)));
        let corner = |x: f32, y: f32| self.at_cell((cell.x + x).rem_euclid(cells), (cell.y + y).rem_euclid(cells));
        let row = |y: f32| corner(0.0, y) * (1.0 - part.x) + corner(1.0, y) * part.x;
        row(0.0) * (1.0 - part.y) + row(1.0) * part.y
    }

    /// 0 in a puddle, and 1 where the ground is only damp.
    fn dryness(&self, uv: Vec2) -> f32 {
        let height = 0.55 * self.smooth(uv, 5.0) + 0.3 * self.smooth(uv, 13.0) + 0.15 * self.smooth(uv, 41.0);
        ((height - 0.42) * 7.0).clamp(0.0, 1.0)
    }

    fn masonry(&self, uv: Vec2, counts: Vec2, joint: f32) -> Vec3 {
        let row = (uv.y * counts.y).floor();
        let place = uv * counts + vec2(0.5 * row, 0.0);
        let is_joint = (place.fract_gl() / counts).min_element() < joint;
        let shade = 0.65 + 0.35 * self.at_cell(place.x.floor().rem_euclid(counts.x), row);
        Vec3::splat(if is_joint { 0.35 } else { shade } * (0.7 + 0.3 * self.smooth(uv, 3.0)))
    }

    /// A lamp under the ceiling, a frame, and perhaps a blind and curtains.
    fn room(&self, cell: Vec2, at: Vec2) -> Vec3 {
        let luck = |which: f32| self.at_cell(cell.x + 8.0 * which, cell.y);
        let glow = 0.25 + 0.75 / (1.0 + 9.0 * at.distance_squared(vec2(luck(1.0), 0.15)));
        let blind = if at.y < luck(2.0) * 1.4 - 0.6 { 0.35 + 0.15 * (at.y * 70.0).sin() } else { 1.0 };
        let curtain = if (at.x - 0.5).abs() > 0.25 + luck(3.0) * 0.5 { 0.3 + 0.1 * (at.x * 80.0).sin() } else { 1.0 };
        let frame = f32::from((at.x - 0.5).abs() > 0.02 && (at.y - 0.36).abs() > 0.015);
        ROOM_COLORS[(luck(0.0) * 4.99) as usize] * (glow * blind * curtain * frame * (0.25 + 0.75 * luck(4.0)))
    }

    /// Shelves of things, against a lit wall.
    fn shop(&self, cell: Vec2, at: Vec2) -> Vec3 {
        let place = at * vec2(12.0, 4.0);
        let luck = |which: f32| {
            self.at_cell(place.x.floor() + cell.x * 13.0 + which, place.y.floor() + cell.y * 5.0 + 20.0 * which)
        };
        let wall = ROOM_COLORS[(self.at_cell(cell.x, cell.y + 9.0) * 4.99) as usize] * (1.0 - 0.75 * at.y);
        let is_thing = place.y > 1.0 && place.x.fract() > 0.2 && place.y.fract() > 0.25 + 0.9 * luck(0.0);
        let shade = if place.y.fract() > 0.92 || (at.x * 2.0).fract() < 0.03 { 0.03 } else { 1.0 };
        wall * shade * if is_thing { vec3(luck(1.0), luck(2.0), luck(3.0)).powf(2.0) * 0.6 } else { Vec3::ONE }
    }
}

impl Textures {
    pub fn add_to(scene: &mut Scene, rng: &mut Rng) -> Result<Self> {
        let noise = Noise((0..64 * 64).map(|_| rng.f32()).collect());
        let mut add = |name: &str, side: u32, metres: f32, is_color: bool, paint: &dyn Fn(Vec2) -> Vec3| {
            let encoded = |value: Vec3| if is_color { value.powf(1.0 / 2.2) } else { value }.extend(1.0) * 255.0 + 0.5;
            let texel = |at: u32| encoded(paint((vec2((at % side) as f32, (at / side) as f32) + 0.5) / side as f32));
            let bytes = (0..side * side).flat_map(|at| texel(at).to_array().map(|value| value as u8)).collect();
            let texels = if is_color { Texels::Srgb(bytes) } else { Texels::Linear(bytes) };
            let texture = scene.add_texture(Texture { name: name.into(), ..Texture::new([side; 2], texels) })?;
            Ok::<_, crate::Error>(Map { transform: Affine2::from_scale(Vec2::splat(1.0 / metres)), ..texture.into() })
        };
        let split = |uv: Vec2| ((uv * CELLS as f32).floor(), (uv * CELLS as f32).fract());
        let slope = |uv: Vec2| vec2(noise.smooth(uv * 3.0, 64.0), noise.smooth(uv * 3.0 + 0.37, 61.0)) - 0.5;
        Ok(Self {
            bricks: add("bricks", 256, 4.0, true, &|uv| noise.masonry(uv, vec2(8.0, 20.0), 0.005))?,
            flagstones: add("flagstones", 256, 4.0, true, &|uv| noise.masonry(uv, vec2(4.0, 6.0), 0.008))?,
            puddles: add("puddles", 512, 17.0, false, &|uv| vec3(1.0, 0.09 + 0.2 * noise.dryness(uv), 0.0))?,
            ripples: add("ripples", 512, 17.0, false, &|uv| {
                (slope(uv) * (0.015 + 0.08 * noise.dryness(uv))).extend(1.0).normalize() * 0.5 + 0.5
            })?,
            rooms: add("rooms", 256, 1.0, true, &|uv| noise.room(split(uv).0, split(uv).1))?,
            shops: add("shops", 512, 1.0, true, &|uv| noise.shop(split(uv).0, split(uv).1))?,
        })
    }
}
