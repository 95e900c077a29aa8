//! What made a result, so that it can be made again.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};

/// All but the version are empty in a result from before they were recorded.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    pub version: String,
    pub commit: String,
    /// As a POSIX shell would take it.
    pub command: String,
    /// When it started, in UTC, as RFC 3339 has it.
    pub date: String,
}

impl Origin {
    pub fn of_this_run() -> Self {
        let quoted = |word: std::ffi::OsString| shell_words::quote(&word.to_string_lossy()).into_owned();
        let words: Vec<String> =
            ["lightloop".into()].into_iter().chain(std::env::args_os().skip(1).map(quoted)).collect();
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            commit: env!("BUILT_FROM_COMMIT").into(),
            command: words.join(" "),
            date: humantime::format_rfc3339_seconds(SystemTime::now()).to_string(),
        }
    }

    /// The version, with the commit if that is known.
    pub fn build(&self) -> String {
        if self.commit.is_empty() { self.version.clone() } else { format!("{}, commit {}", self.version, self.commit) }
    }
}
