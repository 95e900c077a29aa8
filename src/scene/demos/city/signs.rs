//! Neon signs, bent from straight tubes.

use glam::{Vec2, Vec3, vec2};

use super::kit::{Facade, Kit, Stuff};

const WORDS: [&str; 12] =
    ["HOTEL", "BAR", "CAFE", "JAZZ", "RAMEN", "LOOP", "CINEMA", "OPEN", "LIGHT", "TACO", "CLUB", "PIZZA"];

/// A letter's strokes. Each pair of digits is a corner, on a grid that is 4 wide and 6 high.
fn strokes(letter: char) -> &'static str {
    match letter {
        'A' => "0004264440 0242",
        'B' => "0006364533413000 0333",
        'C' => "4536160501103041",
        'E' => "46060040 0333",
        'F' => "460600 0333",
        'G' => "45361605011030414323",
        'H' => "0006 4046 0343",
        'I' => "2026 1030 1636",
        'J' => "4641301001",
        'L' => "060040",
        'M' => "0006234640",
        'N' => "00064046",
        'O' => "453616050110304145",
        'P' => "00063645443303",
        'R' => "00063645443303 2340",
        'T' => "0646 2026",
        'U' => "060110304146",
        'Z' => "06460040",
        _ => "",
    }
}

/// Gives a wall a word over its shops, and on the avenue a board that sticks out and is read downward.
pub(super) fn add_to(kit: &mut Kit, facade: &Facade, shop_height: f32, height: f32, has_board: bool) {
    let (word, neon) = (WORDS[kit.rng.usize(..WORDS.len())], Stuff::Neon(kit.rng.usize(..6)));
    let start = kit.between(1.5, facade.width - 6.0);
    for (place, letter) in word.chars().enumerate() {
        let center = facade.at(start + 0.85 * place as f32, shop_height - 0.55, 0.55);
        bend(kit, neon, letter, center, facade.right, 0.85);
    }
    if !has_board {
        return;
    }
    let (word, color) = (WORDS[kit.rng.usize(..WORDS.len())], kit.rng.usize(..6));
    let size = ((height - shop_height - 2.0) / (word.len() as f32 * 1.3 + 0.5)).min(kit.between(1.0, 1.5));
    let half = vec2(size * 0.7, size * (word.len() as f32 * 1.3 + 0.5) * 0.5);
    let middle = facade.at(kit.between(1.0, facade.width - 1.0), shop_height + 1.2 + half.y, half.x + 0.6);
    kit.of(Stuff::Iron, middle)
        .solid(middle, [facade.out() * (2.0 * half.x + 0.3), Vec3::Y * (2.0 * half.y + 0.3), facade.right * 0.25]);
    for right in [facade.out(), -facade.out()] {
        let face = middle + right.cross(Vec3::Y) * 0.22;
        for (place, letter) in word.chars().enumerate() {
            bend(
                kit,
                Stuff::Neon(color),
                letter,
                face + Vec3::Y * (half.y - size * (0.9 + 1.3 * place as f32)),
                right,
                size,
            );
        }
        let corners = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)];
        for ends in corners.map(|(x, y)| face + right * (x * half.x) + Vec3::Y * (y * half.y)).windows(2) {
            kit.of(Stuff::Neon(color + 1), middle).bar(ends[0], ends[1], 0.04);
        }
    }
}

fn bend(kit: &mut Kit, neon: Stuff, letter: char, center: Vec3, right: Vec3, height: f32) {
    let corner = |digits: &[u8]| {
        let Vec2 { x, y } = (vec2(f32::from(digits[0] - b'0'), f32::from(digits[1] - b'0')) - vec2(2.0, 3.0)) / 6.0;
        center + (right * x + Vec3::Y * y) * height
    };
    for stroke in strokes(letter).split_whitespace() {
        for ends in stroke.as_bytes().chunks(2).map(corner).collect::<Vec<_>>().windows(2) {
            kit.of(neon, center).bar(ends[0], ends[1], height * 0.07);
        }
    }
}
