//! `.cube` colour tables, in Adobe's form and in Resolve's, which may have curves before the cube.

use std::path::Path;

use glam::Vec3;

use super::{Fault, Parsed, Within, require, text};
use crate::{
    Error, Result,
    scene::{ColorTable, Lookup},
};

/// Reads a `.cube` file. The table's name is the path as given.
pub fn load_cube(path: impl AsRef<Path>) -> Result<ColorTable> {
    let path = path.as_ref();
    let table = text::read_file(path).and_then(|bytes| parse(&text::decode_text(&bytes)));
    Ok(ColorTable { name: path.display().to_string(), ..table.map_err(|Fault(cause)| Error::file(path, cause))? })
}

/// Each is for the curves, then the cube.
#[derive(Default)]
struct Header {
    sizes: [Option<u32>; 2],
    ranges: [Option<[f32; 2]>; 2],
    least: Option<Vec3>,
    most: Option<Vec3>,
}

fn parse(text: &str) -> Parsed<ColorTable> {
    let (mut header, mut values) = (Header::default(), Vec::new());
    // 0x1a ended a file under DOS.
    for (number, line) in (1..).zip(text.trim_end_matches('\x1a').replace("\r\n", "\n").split(['\n', '\r'])) {
        let words: Vec<&str> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        let read = match words.first() {
            None => Ok(()),
            Some(word) if word.parse::<f32>().is_err() && word.starts_with(char::is_alphabetic) => {
                header.read(word, &words[1..])
            }
            Some(_) => numbers(&words).map(|color| values.push(Vec3::from_array(color))),
        };
        read.within(format_args!("line {number}"))?;
    }

    require!(header.sizes != [None; 2], "it has no LUT_3D_SIZE or LUT_1D_SIZE");
    let count = |part: usize| header.sizes[part].map_or(Ok(0), |size| Lookup::count(size, 2 * part as u32 + 1));
    let (curve_count, cube_count) = (count(0)?, count(1)?);
    require!(
        values.len() == curve_count + cube_count,
        "its size calls for {} colours, but it has {}",
        curve_count + cube_count,
        values.len()
    );
    let lookup = |part: usize, values: &[Vec3]| {
        // The domain belongs to whichever comes first.
        let is_first = part == 0 || curve_count == 0;
        let domain = [header.least.unwrap_or(Vec3::ZERO), header.most.unwrap_or(Vec3::ONE)];
        let plain = Lookup::new(header.sizes[part]?, values.into());
        let domain =
            header.ranges[part].map_or(if is_first { domain } else { plain.domain }, |range| range.map(Vec3::splat));
        Some(Lookup { domain, ..plain })
    };
    let table = ColorTable {
        name: String::new(),
        curves: lookup(0, &values[..curve_count]),
        cube: lookup(1, &values[curve_count..]),
    };
    table.validate()?;
    Ok(table)
}

impl Header {
    fn read(&mut self, keyword: &str, words: &[&str]) -> Parsed<()> {
        let size = || {
            Parsed::Ok(Some(words.join(" ").parse().map_err(|_| Fault(format!("{keyword} needs one whole number")))?))
        };
        match keyword.to_ascii_uppercase().as_str() {
            "TITLE" => {}
            "LUT_1D_SIZE" => self.sizes[0] = size()?,
            "LUT_3D_SIZE" => self.sizes[1] = size()?,
            "LUT_1D_INPUT_RANGE" => self.ranges[0] = Some(numbers(words)?),
            "LUT_3D_INPUT_RANGE" => self.ranges[1] = Some(numbers(words)?),
            "DOMAIN_MIN" => self.least = Some(numbers(words)?.into()),
            "DOMAIN_MAX" => self.most = Some(numbers(words)?.into()),
            _ => return Err(Fault(format!("`{keyword:.40}` is not a keyword that Lightloop reads in a .cube file"))),
        }
        Ok(())
    }
}

fn numbers<const N: usize>(words: &[&str]) -> Parsed<[f32; N]> {
    let number = |word: &&str| {
        let hint = if word.contains(',') { "; use a point for decimals, and spaces between numbers" } else { "" };
        word.parse()
            .ok()
            .filter(|value: &f32| value.is_finite())
            .ok_or_else(|| Fault(format!("`{word:.40}` is not a number{hint}")))
    };
    let values = words.iter().map(number).collect::<Parsed<Vec<f32>>>()?;
    values.try_into().map_err(|_| Fault(format!("it needs {N} numbers, not {}", words.len())))
}
