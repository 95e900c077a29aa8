//! The ground, and what stands on it or hangs over it.

use glam::{Vec3, vec3};

use super::{
    BLOCK, BLOCKS, CROSS_FRONT, FRONT, KERB,
    kit::{Kit, Stuff},
};
use crate::{
    Result,
    scene::{Light, demos::generate::in_unit_cube},
};

/// Metres from the avenue to the edge of the city.
const SIDE: f32 = 110.0;

pub(super) fn add_all(kit: &mut Kit) -> Result<()> {
    let length = BLOCK - 2.0 * CROSS_FRONT;
    for crossing in (0..=BLOCKS + 1).map(|block| BLOCK * (1.0 - block as f32)) {
        let middle = Vec3::Z * (crossing - BLOCK * 0.5);
        kit.of(Stuff::Road, middle).panel(middle, Vec3::X * 2.0 * SIDE, Vec3::NEG_Z * BLOCK);
        paint(kit, crossing);
        for side in [-1.0, 1.0] {
            let center = middle + Vec3::X * side * (KERB + SIDE) * 0.5;
            kit.of(Stuff::Pavement, center).block(center, vec3(SIDE - KERB, 0.28, length + 5.0));
            for place in 0..5 {
                let foot =
                    vec3(side * (KERB + 0.9), 0.0, crossing - CROSS_FRONT - 1.0 - (length - 2.0) * place as f32 / 4.0);
                if place % 2 == 0 { lamp(kit, foot, side)? } else { tree(kit, foot) }
            }
            lamp(kit, vec3(side * 34.0, 0.0, crossing - CROSS_FRONT + 1.5), side)?;
        }
        for string in 0..8 {
            let end = |step: usize| {
                let side = if step.is_multiple_of(2) { -1.0 } else { 1.0 };
                vec3(side * FRONT, 11.5, crossing - CROSS_FRONT - 1.0 - (length - 2.0) * step as f32 / 8.0)
            };
            festoon(kit, end(string), end(string + 1));
        }
    }
    Ok(())
}

/// Lanes, and a crossing for people at each end of a block.
fn paint(kit: &mut Kit, crossing: f32) {
    let mut stripe = |x: f32, z: f32, width: f32, length: f32| {
        let center = vec3(x, 0.004, crossing - z);
        kit.of(Stuff::Paint, center).panel(center, Vec3::X * width, Vec3::NEG_Z * length);
    };
    for bar in -5..=5 {
        [CROSS_FRONT, BLOCK - CROSS_FRONT].into_iter().for_each(|z| stripe(bar as f32 * 1.2, z, 0.55, 3.0));
    }
    for dash in 0..7 {
        [-3.3, 3.3].into_iter().for_each(|x| stripe(x, 13.0 + 6.0 * dash as f32, 0.12, 2.5));
    }
    [-0.14, 0.14].into_iter().for_each(|x| stripe(x, BLOCK * 0.5, 0.1, BLOCK - 22.0));
}

fn lamp(kit: &mut Kit, foot: Vec3, side: f32) -> Result<()> {
    let (top, head) = (foot + Vec3::Y * 6.2, foot + vec3(-side * 1.9, 6.9, 0.0));
    let iron = kit.of(Stuff::Iron, foot);
    iron.bar(foot, top, 0.13);
    iron.bar(foot, foot + Vec3::Y, 0.24);
    iron.bar(top, head, 0.08);
    iron.block(head, vec3(0.8, 0.14, 0.34));
    kit.of(Stuff::LampGlass, foot).block(head - Vec3::Y * 0.11, vec3(0.55, 0.08, 0.24));
    let light = Light::point(head - Vec3::Y * 0.25, vec3(1.0, 0.72, 0.42), 900.0, None);
    kit.scene.add_light(light.into_spot(Vec3::NEG_Y, 0.6, 1.35).with_shadow()).map(drop)
}

fn tree(kit: &mut Kit, foot: Vec3) {
    let fork = foot + Vec3::Y * 2.6;
    kit.of(Stuff::Iron, foot).bar(foot, fork, 0.2);
    for _ in 0..9 {
        let tip = fork + (in_unit_cube(&mut kit.rng) - vec3(0.5, -0.35, 0.5)) * vec3(2.8, 2.4, 2.8);
        kit.of(Stuff::Iron, foot).bar(fork, tip, 0.06);
        for leaf in 0..52 {
            let [aside, right, up] =
                [1.5, 0.4, 0.4].map(|size| (in_unit_cube(&mut kit.rng) - 0.5).normalize_or(Vec3::Y) * size);
            let place = tip + aside * kit.rng.f32().sqrt() * 0.6;
            if leaf < 12 {
                kit.bulb(place, 1, 0.035)
            } else {
                kit.of(Stuff::Leaves, foot).panel(place, right * 0.6, up * 0.6)
            }
        }
    }
}

fn festoon(kit: &mut Kit, from: Vec3, to: Vec3) {
    const BULBS: u32 = 36;
    let at = |bulb: u32| {
        let share = bulb as f32 / BULBS as f32;
        from.lerp(to, share) - Vec3::Y * 9.0 * share * (1.0 - share)
    };
    for bulb in 1..BULBS {
        kit.bulb(at(bulb) - Vec3::Y * 0.12, 0, 0.1);
    }
    for bulb in (0..BULBS).step_by(4) {
        kit.of(Stuff::Iron, from).bar(at(bulb), at(bulb + 4), 0.015);
    }
}
