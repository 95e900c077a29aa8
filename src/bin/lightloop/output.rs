//! Messages and tables.

use std::{
    fmt::Display,
    io::{ErrorKind, Write},
};

use anyhow::{Context, Result};

/// Prints a result.
pub fn say(text: impl Display) -> Result<()> {
    write_to_stdout(format!("{text}\n").as_bytes())
}

/// The same, but to standard error if standard output is taken by a file.
pub fn say_apart_from(is_taken: bool, text: impl Display) -> Result<()> {
    if !is_taken {
        return say(text);
    }
    let _ = writeln!(std::io::stderr(), "{text}");
    Ok(())
}

/// A reader that has gone away, as `head` does, is no error.
pub fn write_to_stdout(bytes: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Prints a remark on one line. Names from files cannot move the cursor or break the line.
pub fn note(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{}", text.to_string().replace(char::is_control, " "));
}

/// Rows of cells as aligned text: the first column to the left, and the rest to the right.
pub fn table(rows: &[Vec<String>]) -> String {
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let line = |row: &Vec<String>| {
        let cell = |(column, cell): (usize, &String)| match (column, width(column).unwrap_or(0)) {
            (0, width) => format!("{cell:<width$}"),
            (_, width) => format!("  {cell:>width$}"),
        };
        row.iter().enumerate().map(cell).collect::<String>().trim_end().replace(char::is_control, " ")
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A count with its thousands marked.
pub fn grouped(count: impl TryInto<u64>) -> String {
    indicatif::HumanCount(count.try_into().unwrap_or(u64::MAX)).to_string()
}

/// For HTML.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// To about three significant figures, or whole if it is larger.
pub fn figures(value: f64) -> String {
    match value {
        99.95.. => grouped(value.round() as u64),
        9.995.. => format!("{value:.1}"),
        0.9995.. => format!("{value:.2}"),
        _ => format!("{value:.3}"),
    }
}
