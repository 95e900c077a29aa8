//! One run's value of each thing that can be swept, and the axes whose combinations make those runs.

use anyhow::Result;
use indexmap::IndexMap;
use lightloop::{
    scene::{MAX_IMAGE_SIDE, MAX_ITEMS, Scatter},
    settings::{Overrides, RenderPath},
};

/// The most runs of one sweep.
const MOST_CASES: usize = 100_000;

/// Settings that the classic paths do not read.
const OF_LISTS_AND_RAYS: [&str; 5] =
    ["light_lists.", "lighting.in_fragment_shader", "lighting.sampling", "shadows.tracer", "async_compute"];

/// Something to sweep, and its values as they are typed.
#[derive(Clone, Debug)]
pub struct Axis {
    /// A setting's, or one of the others that [`Case::set`] knows.
    pub key: String,
    pub values: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub size: [u32; 2],
    /// The lights to generate; a count of 0 adds none.
    pub scatter: Scatter,
    pub moving: bool,
    /// By key. They apply after all other settings.
    pub settings: IndexMap<String, String>,
}

impl Axis {
    pub fn new<T: ToString>(key: &str, values: impl IntoIterator<Item = T>) -> Self {
        Self { key: key.into(), values: values.into_iter().map(|value| value.to_string()).collect() }
    }

    /// Reads `KEY=A,B`. A comma within brackets or quotes is part of its value.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (key, values) = text.split_once('=').ok_or("a sweep is KEY=A,B")?;
        let (mut depth, mut quote) = (0, None);
        let values = values.split(|letter| {
            match (letter, quote) {
                ('"' | '\'', None) => quote = Some(letter),
                (_, Some(open)) => quote = Some(open).filter(|&open| open != letter),
                ('[' | '{', None) => depth += 1,
                (']' | '}', None) => depth -= 1,
                _ => {}
            }
            letter == ',' && depth == 0 && quote.is_none()
        });
        let axis = Self::new(key.trim(), values.map(str::trim));
        axis.values.iter().try_for_each(|value| Case::new(Scatter::new(0, 0)).set(&axis.key, value))?;
        Ok(axis)
    }
}

impl Case {
    pub fn new(scatter: Scatter) -> Self {
        Self { size: [0; 2], scatter, moving: false, settings: IndexMap::new() }
    }

    /// Every combination of the axes' values, with the light count changing fastest.
    pub fn sweep(self, mut axes: Vec<Axis>) -> Result<Vec<Self>, String> {
        axes.retain(|axis| !axis.values.is_empty());
        axes.sort_by_key(|axis| axis.key == "lights");
        if axes.iter().fold(1, |count: usize, axis| count.saturating_mul(axis.values.len())) > MOST_CASES {
            return Err(format!("a sweep has at most {MOST_CASES} runs"));
        }
        let mut cases = vec![self];
        for (place, Axis { key, values }) in axes.iter().enumerate() {
            if axes[..place].iter().any(|earlier| earlier.key == *key) {
                return Err(format!("{key} is swept twice"));
            }
            let vary = |(case, value): (&Self, &String)| {
                let mut case = case.clone();
                case.set(key, value).map(|()| case)
            };
            let pairs = cases.iter().flat_map(|case| values.iter().map(move |value| (case, value)));
            cases = pairs.map(vary).collect::<Result<_, _>>()?;
        }
        let distinct: IndexMap<String, Self> =
            cases.into_iter().map(Self::simplified).map(|case| (format!("{case:?}"), case)).collect();
        Ok(distinct.into_values().collect())
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        match (key, value) {
            ("size", _) => self.size = size(value)?,
            ("lights", _) => self.scatter.count = light_count(value)?,
            ("spots", _) => self.scatter.spot_share = number(0.0, 1.0)(value)?,
            ("overlap", _) => self.scatter.overlap = number(0.001, 1e6)(value)?,
            ("clumps", _) => self.scatter.clumps = value.parse().map_err(|_| "clumps is a whole number")?,
            ("shadowed", _) => self.scatter.shadow_share = number(0.0, 1.0)(value)?,
            ("motion", "still" | "moving") => self.moving = value == "moving",
            ("motion", _) => return Err("motion is still or moving".into()),
            ("pruning", "full" | "big-tiles" | "fine" | "none") => {
                self.set("light_lists.big_tiles", &matches!(value, "full" | "big-tiles").to_string())?;
                self.set("light_lists.fine_pruning", &matches!(value, "full" | "fine").to_string())?;
            }
            ("pruning", _) => return Err("pruning is full, big-tiles, fine or none".into()),
            _ => {
                Overrides::new().set(key, value).map_err(|error| error.to_string())?;
                if self.settings.insert(key.into(), value.into()).is_some() {
                    return Err(format!("{key} is swept twice"));
                }
            }
        }
        Ok(())
    }

    pub fn overrides(&self) -> Result<Overrides> {
        let mut overrides = Overrides::new();
        self.settings.iter().try_for_each(|(key, value)| overrides.set(key, value).map(drop))?;
        Ok(overrides)
    }

    fn path(&self) -> Option<RenderPath> {
        RenderPath::ALL.iter().copied().find(|path| self.settings.get("path").is_some_and(|it| it == path.name()))
    }

    /// Without the settings that mean nothing on its path.
    fn simplified(mut self) -> Self {
        let idle: &[&str] = match self.path() {
            Some(path) if path.is_classic() => &OF_LISTS_AND_RAYS,
            Some(RenderPath::Forward) => &["lighting.in_fragment_shader"],
            _ => &[],
        };
        self.settings.retain(|key, _| !idle.iter().any(|start| key.starts_with(start)));
        self
    }
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |side: &str| side.trim().parse().ok().filter(|side| (1..=MAX_IMAGE_SIDE).contains(side));
    let sides = text.split_once(['x', 'X']).and_then(|(width, height)| Some([side(width)?, side(height)?]));
    sides.ok_or(format!("a size is WIDTHxHEIGHT, each from 1 to {MAX_IMAGE_SIDE}"))
}

pub fn light_count(text: &str) -> Result<usize, String> {
    // "1,000" would otherwise be a run of one light and a run of none.
    if text.len() > 1 && text.starts_with('0') {
        return Err("write counts without thousands separators; a comma starts the next count".into());
    }
    text.trim().parse().ok().filter(|&count| count <= MAX_ITEMS).ok_or(format!("a count is from 0 to {MAX_ITEMS}"))
}

pub fn number(least: f32, most: f32) -> impl Fn(&str) -> Result<f32, String> + Clone {
    move |text| {
        let value = text.trim().parse().ok().filter(|value| (least..=most).contains(value));
        value.ok_or(format!("it must be a number from {least} to {most}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_within_a_value_do_not_split_it() {
        let values = |text| Axis::parse(text).map(|axis| axis.values);
        assert_eq!(values("sky.zenith=[1,2,3], [4,5,6]").unwrap(), ["[1,2,3]", "[4,5,6]"]);
        assert_eq!(values("grading.table='a,b.cube',c.cube").unwrap(), ["'a,b.cube'", "c.cube"]);
        assert!(values("shadows.rays=1,99").unwrap_err().contains("from 1 to 16"));
    }
}
