use serde::{Deserialize, Serialize};
use toml::{Table, Value, de::DeTable};

use super::{Settings, keys};
use crate::{Error, Result, error::ensure};

/// The version of the settings format that this release writes, and the newest that it reads.
const FORMAT: i64 = 1;

/// Keys that belong to a whole frame.
const FRAME_KEYS: &[&str] = &[
    "async_compute",
    "anisotropy",
    "debug.time_passes",
    "shadows.tracer",
    "tuning",
    "limits",
    "cameras",
    "volumes",
    "dynamic_resolution",
    "shadows.atlas_size",
    "reflections.size",
    "reflections.compress",
    "surfaces.decal_atlas_size",
];

/// Changes to some [`Settings`], leaving the rest as they are.
///
/// ```
/// use lightloop::settings::{Overrides, RenderPath, Settings};
///
/// let mut settings = Settings::default();
/// settings.apply(Overrides::new().set("path", "forward")?.set("forward.msaa", 4)?)?;
/// assert_eq!((settings.path, settings.forward.msaa), (RenderPath::Forward, 4));
/// # Ok::<(), lightloop::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Overrides(Table);

impl Overrides {
    /// No changes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a dotted key. The value is read as TOML, and as a word if it is not TOML.
    pub fn set(&mut self, key: &str, value: impl ToString) -> Result<&mut Self> {
        let text = value.to_string();
        let value = text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().to_owned()));
        let path: Vec<String> = key.trim().split('.').map(str::to_owned).collect();
        self.insert(&path, value)?;
        Ok(self)
    }

    /// Reads the settings of a TOML document. An error names its line.
    ///
    /// The `scene` table is left to [`Config`](crate::import::Config), which reads whole files.
    pub fn from_toml(text: &str) -> Result<Self> {
        let at = |offset: usize, cause: &dyn std::fmt::Display| {
            Error::Settings(format!("line {}: {cause}", keys::line_of(text, offset)))
        };
        let syntax = |error: toml::de::Error| at(error.span().unwrap_or_default().start, &error.message());
        let (spanned, values) = (DeTable::parse(text).map_err(syntax)?, text.parse::<Table>().map_err(syntax)?);
        let values = Value::Table(values);
        let volumes = spanned.get_ref().get("volumes").and_then(|it| it.get_ref().as_array());
        for (number, volume) in (1..).zip(volumes.into_iter().flatten().filter_map(|it| it.get_ref().as_table())) {
            keys::visit_settings(volume, &mut Vec::new(), &mut |path, offset| {
                keys::check_known_in_volume(path)
                    .map_err(|error| at(offset, &format!("entry {number} of volumes: {error}")))
            })?;
        }
        let mut overrides = Self::new();
        keys::visit_settings(spanned.get_ref(), &mut Vec::new(), &mut |path, offset| {
            let value = path.iter().try_fold(&values, |table, key| table.get(key));
            match (path[0].as_str(), value) {
                ("scene", _) | (_, None) => Ok(()),
                ("format", Some(Value::Integer(1..=FORMAT))) => Ok(()),
                ("format", Some(other)) => Err(at(offset, &format!("format is {other}; this release reads {FORMAT}"))),
                (_, Some(value)) => overrides.insert(path, value.clone()).map_err(|error| at(offset, &error)),
            }
        })?;
        Ok(overrides)
    }

    /// Whether a dotted key is set.
    pub fn contains(&self, key: &str) -> bool {
        let mut path = key.split('.');
        let first = path.next().and_then(|group| self.0.get(group));
        first.and_then(|first| path.try_fold(first, |table, part| table.get(part))).is_some()
    }

    /// Every colour table that these name, for a camera or volume too.
    pub(crate) fn color_tables(&self) -> Vec<String> {
        fn search(value: &Value, found: &mut Vec<String>) {
            let name = value.get("grading").and_then(|grading| grading.get("table")?.as_str());
            found.extend(name.filter(|name| !name.is_empty()).map(str::to_owned));
            let inner =
                value.as_table().into_iter().flat_map(Table::values).chain(value.as_array().into_iter().flatten());
            inner.for_each(|value| search(value, found));
        }
        let mut found = Vec::new();
        search(&Value::Table(self.0.clone()), &mut found);
        found
    }

    /// The top-level keys that are set.
    pub(super) fn groups(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// For overrides that were deserialised, and so have not been checked key by key.
    pub(super) fn check_keys(&self) -> Result<()> {
        let mut paths = Vec::new();
        keys::list_keys(&self.0, "", &mut paths);
        paths.iter().try_for_each(|path| keys::check_known(&path.split('.').map(str::to_owned).collect::<Vec<_>>()))
    }

    pub(super) fn applied_to(&self, settings: &Settings) -> Result<Settings> {
        if self.0.is_empty() {
            return Ok(settings.clone());
        }
        let mut table = keys::as_table(settings)?;
        merge(&mut table, self.0.clone());
        table.try_into().map_err(|error: toml::de::Error| Error::Settings(error.message().to_owned()))
    }

    pub(super) fn check_settable_by(&self, owner: &str) -> Result<()> {
        for key in FRAME_KEYS {
            ensure!(!self.contains(key), Settings, "`{key}` applies to whole frames, so a {owner} cannot set it");
        }
        Ok(())
    }

    /// Adds one setting after trying it on the defaults, so that an error is blamed on the right key.
    fn insert(&mut self, path: &[String], value: Value) -> Result<()> {
        keys::check_known(path)?;
        let change = Self(nested(path, value));
        let mut trial = Settings::default();
        let outcome = trial.apply(&change).and_then(|()| {
            trial
                .cameras
                .values()
                .try_for_each(|own| own.check_settable_by("camera").and(Settings::default().apply(own)))
        });
        let key = path.join(".");
        outcome.map_err(|error| match error.to_string() {
            message if message.starts_with(&key) => error,
            message => Error::Settings(format!("{key}: {message}")),
        })?;
        merge(&mut self.0, change.0);
        Ok(())
    }
}

fn nested(path: &[String], value: Value) -> Table {
    let wrap = |inner: Value, key: &String| Value::Table(Table::from_iter([(key.clone(), inner)]));
    match path.iter().rev().fold(value, wrap) {
        Value::Table(table) => table,
        _ => Table::new(),
    }
}

fn merge(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match (base.get_mut(&key), change) {
            (Some(Value::Table(inner)), Value::Table(change)) => merge(inner, change),
            (_, change) => drop(base.insert(key, change)),
        }
    }
}
