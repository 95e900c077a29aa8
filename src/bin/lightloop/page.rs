//! The parts that HTML reports share. A report is one file that needs no network and runs no script.

use base64::{Engine, prelude::BASE64_STANDARD};
use lightloop::gpu::{DeviceInfo, DeviceKind};

use crate::{origin::Origin, output::escape};

pub const SOFTWARE_NOTICE: &str =
    "This is a software device: its times say nothing about any GPU's. Compare them only as ratios.";

/// All that comes before the results: the title, what made them, and some more facts.
pub fn start(title: &str, device: &DeviceInfo, origin: &Origin, facts: &[(&str, String)]) -> String {
    let usual = [
        ("Device", format!("{} ({})", device.name, format!("{:?}", device.kind).to_lowercase())),
        ("Driver", format!("{}, Vulkan {}", device.driver, device.vulkan)),
        ("Lightloop", origin.build()),
        ("Date", origin.date.clone()),
        ("Command", origin.command.clone()),
    ];
    let fact = |(name, value): &(&str, String)| format!("<dt>{name}</dt><dd>{}</dd>\n", escape(value));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n<dl>\n{}</dl>\n{}",
        include_str!("report.css"),
        usual.iter().chain(facts).map(fact).collect::<String>(),
        if device.kind == DeviceKind::Software { paragraph("notice", SOFTWARE_NOTICE) } else { String::new() },
        title = escape(title),
    )
}

pub fn paragraph(class: &str, text: &str) -> String {
    format!("<p class=\"{class}\">{}</p>\n", escape(text))
}

/// The first row is the heading. One that starts with a space is a part of the one above.
pub fn table(rows: &[Vec<String>]) -> String {
    let line = |(index, row): (usize, &Vec<String>)| {
        let (tag, class) =
            (if index == 0 { "th" } else { "td" }, if row[0].starts_with(' ') { " class=\"part\"" } else { "" });
        let cells: String = row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell.trim()))).collect();
        format!("<tr{class}>{cells}</tr>\n")
    };
    format!("<div class=\"scroll\"><table>\n{}</table></div>\n", rows.iter().enumerate().map(line).collect::<String>())
}

/// `kind` is `png` or `jpeg`.
pub fn figure(kind: &str, file: &[u8], caption: &str) -> String {
    let (caption, data) = (escape(caption), BASE64_STANDARD.encode(file));
    format!(
        "<figure><img alt=\"{caption}\" src=\"data:image/{kind};base64,{data}\"><figcaption>{caption}</figcaption></figure>\n"
    )
}
