//! Checks the keys of a TOML document against those of [`Settings`], with messages that help to fix them.

use glam::Vec3;
use toml::{
    Table, Value,
    de::{DeTable, DeValue},
};

use super::{Settings, Volume};
use crate::{Error, Result};

/// Calls `visit` with the path and byte offset of every setting in `table`.
pub(super) fn visit_settings(
    table: &DeTable,
    path: &mut Vec<String>,
    visit: &mut impl FnMut(&[String], usize) -> Result<()>,
) -> Result<()> {
    for (key, value) in table {
        path.push(key.get_ref().to_string());
        match value.get_ref() {
            DeValue::Table(inner) if !inner.is_empty() => visit_settings(inner, path, visit)?,
            _ => visit(path, key.span().start)?,
        }
        path.pop();
    }
    Ok(())
}

/// Fails unless `path` names a setting or a group of them.
pub(super) fn check_known(path: &[String]) -> Result<()> {
    let key = match path {
        [cameras] | [cameras, _] if cameras == "cameras" => return Ok(()),
        [cameras, _, rest @ ..] if cameras == "cameras" => rest.join("."),
        _ => path.join("."),
    };
    check_among(&key, &as_table(&Settings::default())?)
}

/// As [`check_known`], for a path within one of the `volumes`.
pub(super) fn check_known_in_volume(path: &[String]) -> Result<()> {
    let whole = Volume { size: Some(Vec3::ONE), radius: Some(1.0), ..Volume::default() };
    match path {
        [settings, rest @ ..] if settings == "settings" && !rest.is_empty() => check_known(rest),
        _ => check_among(&path.join("."), &as_table(&whole)?),
    }
}

fn check_among(key: &str, table: &Table) -> Result<()> {
    let mut known = Vec::new();
    list_keys(table, "", &mut known);
    if known.iter().any(|known| known == key) {
        return Ok(());
    }
    let closest = nearest(key, known.iter().map(String::as_str));
    Err(Error::Settings(format!("unknown setting `{key}`; the nearest is `{closest}`")))
}

/// The candidate most like `word`. A dotted candidate also matches by its last part, for a key in the wrong group.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> &'a str {
    let last_part = |key: &str| key.rsplit('.').next().unwrap_or_default().to_owned();
    let likeness = |candidate: &str| {
        let whole = strsim::normalized_damerau_levenshtein(word, candidate);
        whole.max(0.7 * strsim::normalized_damerau_levenshtein(&last_part(word), &last_part(candidate)))
    };
    candidates.into_iter().min_by(|a, b| likeness(b).total_cmp(&likeness(a))).unwrap_or_default()
}

/// The line, counted from 1, that holds a byte offset.
pub(crate) fn line_of(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

pub(super) fn as_table(settings: &impl serde::Serialize) -> Result<Table> {
    Table::try_from(settings).map_err(|cause| Error::Settings(cause.to_string()))
}

pub(super) fn list_keys(table: &Table, prefix: &str, keys: &mut Vec<String>) {
    for (key, value) in table {
        keys.push(format!("{prefix}{key}"));
        if let Value::Table(inner) = value {
            list_keys(inner, &format!("{prefix}{key}."), keys);
        }
    }
}
