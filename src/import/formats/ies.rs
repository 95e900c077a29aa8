//! IES LM-63 photometric files.

use std::path::Path;

use crate::{
    Result,
    import::base::{
        Fault, Parsed,
        kinds::Kind,
        require,
        source::{self, Source},
    },
    scene::Profile,
};

/// Reads a lamp's profile from an IES file of any edition of LM-63, and of photometric type A, B or C.
///
/// The light's direction is the nadir of type C, and the middle of the beam of types A and B. Their vertical angles
/// rise toward the light's up, and their horizontal ones toward its right.
pub fn load_ies(path: impl AsRef<Path>) -> Result<Profile> {
    source::load(path.as_ref(), Kind::Profile, parse)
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

pub(in crate::import) fn parse(source: Source) -> Parsed<Profile> {
    let text = source.text();
    let lines: Vec<&str> = text.lines().collect();
    let plain = |line: &str| line.replace(char::is_whitespace, "").to_uppercase();
    let tilts = || (0..lines.len()).filter(|&at| lines[at].contains('=') && plain(lines[at]).starts_with("TILT="));
    // The labels before it are free text, and one may start the same way.
    let leads_numbers = |&at: &usize| {
        lines.get(at + 1).is_some_and(|next| !next.trim_start().starts_with(|it: char| it.is_alphabetic() || it == '['))
    };
    let labels = tilts().find(leads_numbers).or_else(|| tilts().next());
    let labels = labels.ok_or_else(|| Fault("it has no TILT= line, so it is not an IES file".into()))?;
    // Old files have a DOS end-of-file mark.
    let separates = |letter: char| letter.is_whitespace() || matches!(letter, ',' | '\u{1a}');
    let words = (1..).zip(&lines).skip(labels + 1).flat_map(|(number, line)| {
        line.split(separates).filter(|word| !word.is_empty()).map(move |word| (number, word))
    });
    let mut numbers = Numbers(words.collect::<Vec<_>>().into_iter());
    pass_tilt(lines[labels].split_once('=').unwrap_or_default().1.trim(), &mut numbers, source)?;

    let multiplier = numbers.list(3, "lamp figures")?[2];
    let (verticals, horizontals) =
        (numbers.count("number of vertical angles")?, numbers.count("number of horizontal angles")?);
    let kind = numbers.next("photometric type")?;
    require!([1.0, 2.0, 3.0].contains(&kind), "its photometric type is {kind}, not 1 (C), 2 (B) or 3 (A)");
    let figures = numbers.list(7, "size and ballast figures")?;
    let (vertical, horizontal) =
        (numbers.list(verticals, "vertical angles")?, numbers.list(horizontals, "horizontal angles")?);
    let candela = numbers.list(verticals * horizontals, "candela values")?;
    if let Some((line, _)) = numbers.0.next().filter(|(_, word)| word.parse::<f32>().is_ok()) {
        return Err(Fault(format!(
            "line {line}: it has more numbers than its header counts; are its decimal marks commas?"
        )));
    }

    if tilts().any(|at| at > labels) {
        source.warn("it holds more than one lamp, and only the first is read");
    }

    // Until 1995 a ballast-lamp factor followed the ballast's. Since then its place has held other things.
    let is_early = !lines[..labels].iter().any(|line| edition(&plain(line)).is_some_and(|year| year >= 1995));
    let (ballast, ballast_lamp) = (figures[4], if is_early && figures[5] > 0.0 { figures[5] } else { 1.0 });
    require!(
        multiplier != 0.0 && ballast != 0.0,
        "its candela multiplier or ballast factor is 0, so it emits no light"
    );
    let candela = candela.into_iter().map(|value| value * multiplier * ballast * ballast_lamp).collect();
    Ok(match kind {
        1.0 => {
            warn_of_gap(&horizontal, source);
            Profile::new(vertical, horizontal, candela)?
        }
        2.0 => Profile::of_type_b(vertical, horizontal, candela)?,
        _ => Profile::of_type_a(vertical, horizontal, candela)?,
    })
}

/// The year in a line such as `IESNA:LM-63-2002` or `IES:LM-63-2019`. Files of 1986 and 1991 need have none.
fn edition(line: &str) -> Option<u32> {
    let (_, rest) = line.strip_prefix("IES")?.split_once("LM-63-")?;
    match rest.split(|letter: char| !letter.is_ascii_digit()).next()?.parse().ok()? {
        short @ ..86 => Some(2000 + short),
        short @ ..100 => Some(1900 + short),
        year => Some(year),
    }
}

/// Tilt factors say how a lamp dims as it is tipped. A profile is for the lamp as measured, whichever way it points.
fn pass_tilt(tilt: &str, numbers: &mut Numbers, source: Source) -> Parsed<()> {
    const UNUSED: &str = "are not applied; the lamp is as bright as it was measured, however it is tilted";
    if tilt.eq_ignore_ascii_case("INCLUDE") {
        numbers.next("tilt geometry")?;
        let pairs = numbers.count("number of tilt angles")?;
        numbers.list(pairs, "tilt angles")?;
        if numbers.list(pairs, "tilt factors")?.iter().any(|&factor| factor != 1.0) {
            source.warn(format_args!("its TILT factors {UNUSED}"));
        }
    } else if !tilt.eq_ignore_ascii_case("NONE") {
        source.warn(format_args!("the TILT factors in {tilt:?} {UNUSED}"));
    }
    Ok(())
}

/// Until 2002, a lamp with no symmetry could stop at any horizontal angle past 180.
fn warn_of_gap(horizontal: &[f32], source: Source) {
    let &[first, .., last] = horizontal else { return };
    let widest_step = horizontal.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f32::max);
    let is_mirrored = matches!((first, last), (0.0, 90.0 | 180.0) | (90.0, 270.0));
    if !is_mirrored && first < last && first + 360.0 - last > 1.5 * widest_step {
        source.warn(format_args!("its horizontal angles cover only {first} to {last}; the rest is interpolated"));
    }
}
