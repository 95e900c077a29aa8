//! What the charts have in common.

use plotters::prelude::*;

pub const FONT: (&str, i32) = ("sans-serif", 16);
pub const LINE_HEIGHT: i32 = 20;

/// About the widest mean width of a letter, in pixels. The reader's own font draws the text.
pub const LETTER_WIDTH: f64 = 7.0;

pub const GREY: RGBColor = RGBColor(0x5b, 0x64, 0x75);

/// Colours that are easy to tell apart. Neighbours differ in both hue and lightness.
pub const PALETTE: [u32; 12] = [
    0x3566c4, 0xee8a1d, 0x2e9e5b, 0xd23f44, 0x8d5bc7, 0x19b3c4, 0x8a5a3c, 0xe377c2, 0x9aa520, 0x1d2330, 0x8fb4f0,
    0xf2c94c,
];

/// A colour of its own for each index. Past the palette, hues go round by the golden angle.
pub fn color(index: usize) -> RGBColor {
    let Some([_, red, green, blue]) = PALETTE.get(index).map(|color| color.to_be_bytes()) else {
        let [hue, lightness] = [0.381_966, 0.754_878].map(|step| (index as f64 * step).fract());
        let (red, green, blue) = HSLColor(hue, 0.6, 0.25 + 0.45 * lightness).to_backend_color().rgb;
        return RGBColor(red, green, blue);
    };
    RGBColor(red, green, blue)
}

/// Breaks text into lines of at most so many pixels. XML cannot hold control characters, so they go.
pub fn wrap(text: &str, width: u32) -> Vec<String> {
    let (most, mut lines) = ((f64::from(width) / LETTER_WIDTH) as usize, Vec::<String>::new());
    for word in text.replace(char::is_control, " ").split_whitespace() {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < most) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(word.into()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_colour_repeats() {
        let colors: std::collections::HashSet<_> = (0..300).map(|index| color(index).rgb()).collect();
        assert_eq!(colors.len(), 300);
    }
}
