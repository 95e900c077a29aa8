//! IES LM-63 photometric files.

use std::path::Path;

use super::{Fault, Parsed, require, text};
use crate::{Error, Result, scene::Profile};

/// Reads a lamp's profile from an IES file of photometric type C, which nearly all are.
pub fn load_ies(path: impl AsRef<Path>) -> Result<Profile> {
    let path = path.as_ref();
    text::read_file(path)
        .and_then(|bytes| parse(&text::decode_text(&bytes)))
        .map_err(|Fault(cause)| Error::file(path, cause))
}

struct Numbers<'a>(std::vec::IntoIter<(usize, &'a str)>);

impl Numbers<'_> {
    fn next(&mut self, what: &str) -> Parsed<f32> {
        let (line, word) = self.0.next().ok_or_else(|| Fault(format!("it ends before its {what}")))?;
        let number = word.parse().ok().filter(|number: &f32| number.is_finite());
        number.ok_or_else(|| Fault(format!("line {line}: {word:?} in its {what} is not a number")))
    }

    fn count(&mut self, what: &str) -> Parsed<usize> {
        let count = self.next(what)?;
        require!(count >= 1.0 && count.fract() == 0.0, "its {what} is {count}");
        Ok(count as usize)
    }

    fn list(&mut self, count: usize, what: &str) -> Parsed<Vec<f32>> {
        require!(count <= self.0.len(), "it needs {count} {what}, but has only {} more numbers", self.0.len());
        (0..count).map(|_| self.next(what)).collect()
    }
}

fn parse(text: &str) -> Parsed<Profile> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut lines = (1..).zip(text.lines());
    let tilt = lines.find_map(|(_, line)| {
        line.replace(char::is_whitespace, "").to_uppercase().strip_prefix("TILT=").map(String::from)
    });
    let tilt = tilt.ok_or_else(|| Fault("it has no TILT= line, so it is not an IES file".into()))?;
    // Old files end with a DOS end-of-file mark.
    let separates = |letter: char| letter.is_whitespace() || matches!(letter, ',' | '\u{1a}');
    let words = lines.flat_map(|(number, line)| {
        line.split(separates).filter(|word| !word.is_empty()).map(move |word| (number, word))
    });
    let mut numbers = Numbers(words.collect::<Vec<_>>().into_iter());
    if tilt == "INCLUDE" {
        // How output changes as the lamp is tilted; the table is for the lamp as measured.
        numbers.next("tilt geometry")?;
        let pairs = numbers.count("number of tilt angles")?;
        numbers.list(pairs.saturating_mul(2), "tilt values")?;
    }
    let multiplier = numbers.list(3, "lamp figures")?[2];
    let (verticals, horizontals) =
        (numbers.count("number of vertical angles")?, numbers.count("number of horizontal angles")?);
    let kind = numbers.next("photometric type")?;
    require!(kind == 1.0, "it has photometric type {kind}; only type C (1) is supported");
    let ballast = numbers.list(7, "size and ballast figures")?[4];
    let (vertical, horizontal) =
        (numbers.list(verticals, "vertical angles")?, numbers.list(horizontals, "horizontal angles")?);
    let candela = numbers.list(verticals * horizontals, "candela values")?;
    if let Some((line, _)) = numbers.0.next().filter(|(_, word)| word.parse::<f32>().is_ok()) {
        return Err(Fault(format!(
            "line {line}: it has more numbers than its header counts; are its decimal marks commas?"
        )));
    }
    Ok(Profile::new(vertical, horizontal, candela.into_iter().map(|value| value * multiplier * ballast).collect())?)
}
