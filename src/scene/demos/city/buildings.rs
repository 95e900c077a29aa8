//! Buildings along both sides of the avenue, and towers behind them and at its end.

use glam::{Vec3, vec3};

use super::{
    BLOCK, BLOCKS, CROSS_FRONT, FRONT,
    kit::{Facade, Kit, Stuff},
    signs,
    textures::any_cell,
};

/// Heights in metres.
const SHOP: f32 = 4.6;
const STOREY: f32 = 3.3;

#[derive(Clone, Copy)]
struct Building {
    /// The middle of its base.
    center: Vec3,
    width: f32,
    depth: f32,
    storeys: u32,
    wall: Stuff,
}

pub(super) fn add_all(kit: &mut Kit) {
    let length = BLOCK - 2.0 * CROSS_FRONT;
    for (block, side) in (0..=BLOCKS).flat_map(|block| [(block, -1.0), (block, 1.0)]) {
        let start = BLOCK * (1.0 - block as f32) - CROSS_FRONT;
        let cuts = [0.0, kit.between(0.25, 0.38), kit.between(0.6, 0.72), 1.0].map(|share| start - share * length);
        for ends in cuts.windows(2) {
            let center = vec3(side * (FRONT + 9.0), 0.0, (ends[0] + ends[1]) * 0.5);
            let (storeys, wall) = (kit.rng.u32(3..8) + block as u32, Stuff::Wall(kit.rng.usize(..5)));
            add(kit, Building { center, width: 18.0, depth: ends[0] - ends[1], storeys, wall }, true);
        }
        for row in 0..2 {
            let center = vec3(side * (FRONT + 36.0 + 38.0 * row as f32), 0.0, start - length * 0.5);
            let storeys = kit.rng.u32(10..22) + 3 * block as u32;
            add(
                kit,
                Building { center, width: 26.0, depth: length * 0.7, storeys, wall: Stuff::Wall(2 + 2 * row) },
                false,
            );
        }
    }
    for (x, storeys) in [(-34.0, 30), (3.0, 44), (38.0, 25)] {
        let center = vec3(x, 0.0, -BLOCK * (BLOCKS as f32 + 0.6));
        add(kit, Building { center, width: 26.0, depth: 26.0, storeys, wall: Stuff::Wall(2) }, false);
    }
}

fn add(kit: &mut Kit, building: Building, has_shops: bool) {
    let Building { center, width, depth, storeys, wall } = building;
    let height = SHOP + STOREY * storeys as f32;
    kit.of(wall, center).block(center + Vec3::Y * height * 0.5, vec3(width, height, depth));
    kit.of(wall, center).block(center + Vec3::Y * (height + 0.3), vec3(width + 1.0, 0.6, depth + 1.0));
    kit.of(wall, center).block(center + Vec3::Y * (height + 2.0), vec3(width * 0.4, 4.0, depth * 0.4));
    if storeys > 20 {
        kit.of(Stuff::Iron, center).bar(center + Vec3::Y * height, center + Vec3::Y * (height + 16.0), 0.4);
        kit.of(Stuff::Neon(5), center).block(center + Vec3::Y * (height + 16.5), Vec3::splat(0.7));
    }
    let lit_share = kit.between(0.25, 0.6);
    for (right, along, across) in
        [(Vec3::X, width, depth), (-Vec3::X, width, depth), (Vec3::Z, depth, width), (-Vec3::Z, depth, width)]
    {
        let out = right.cross(Vec3::Y);
        let facade = Facade { corner: center + (out * across - right * along) * 0.5, right, width: along };
        let is_on_avenue = out.x * center.x < 0.0;
        let to_crossing = facade.corner.z - (facade.corner.z / BLOCK).round() * BLOCK;
        let is_on_street = has_shops && (is_on_avenue || (out.x == 0.0 && to_crossing.abs() < CROSS_FRONT + 0.1));
        add_storeys(kit, &facade, building, lit_share, is_on_street);
        if is_on_street {
            add_shops(kit, &facade, wall);
            signs::add_to(kit, &facade, SHOP, height, is_on_avenue);
        }
    }
}

fn add_storeys(kit: &mut Kit, facade: &Facade, building: Building, lit_share: f32, has_relief: bool) {
    let (bays, near, out) = ((facade.width / 2.7) as u32, building.center, facade.out());
    let (bay, height) = (facade.width / bays as f32, STOREY * building.storeys as f32);
    for (storey, column) in (0..building.storeys).flat_map(|storey| (0..bays).map(move |column| (storey, column))) {
        let center = facade.at((column as f32 + 0.5) * bay, SHOP + (storey as f32 + 0.55) * STOREY, 0.04);
        let stuff = if kit.rng.f32() < lit_share { Stuff::LitWindow } else { Stuff::DarkGlass };
        let cell = any_cell(&mut kit.rng);
        kit.of(stuff, near).picture(center, facade.right * bay * 0.56, Vec3::Y * 1.9, cell);
    }
    for storey in (0..building.storeys).filter(|_| has_relief) {
        let sill = facade.at(facade.width * 0.5, SHOP + storey as f32 * STOREY + 0.72, 0.1);
        kit.of(building.wall, near).solid(sill, [facade.right * facade.width, Vec3::Y * 0.2, out * 0.3]);
    }
    for column in (0..=bays).step_by(2).filter(|_| has_relief) {
        let pier = facade.at(column as f32 * bay, SHOP + height * 0.5, 0.15);
        kit.of(building.wall, near).solid(pier, [facade.right * 0.5, Vec3::Y * height, out * 0.4]);
    }
}

fn add_shops(kit: &mut Kit, facade: &Facade, wall: Stuff) {
    let (bays, near, out) = ((facade.width / 4.2) as u32, facade.corner, facade.out());
    let bay = facade.width / bays as f32;
    for along in (0..bays).map(|column| (column as f32 + 0.5) * bay) {
        let stuff = if kit.rng.f32() < 0.75 { Stuff::ShopWindow } else { Stuff::DarkGlass };
        let (cell, has_awning) = (any_cell(&mut kit.rng), kit.rng.bool());
        kit.of(stuff, near).picture(facade.at(along, 1.85, 0.04), facade.right * (bay - 0.9), Vec3::Y * 2.3, cell);
        kit.of(wall, near)
            .solid(facade.at(along - bay * 0.5, SHOP * 0.5, 0.2), [facade.right * 0.6, Vec3::Y * SHOP, out * 0.5]);
        if has_awning {
            let edges = [facade.right * (bay - 0.7), out * 1.5 - Vec3::Y * 0.55, Vec3::Y * 0.05];
            kit.of(Stuff::Wall(0), near).solid(facade.at(along, 3.05, 0.75), edges);
        }
    }
}
