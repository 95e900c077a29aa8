//! The suite's loads. Results can be compared only if these are the same, so any change to them, their scenes or what
//! their settings mean needs a new `VERSION`.

use crate::output::grouped;

pub const VERSION: u32 = 1;

const BARE: &str = "--preset bare";
const SHADOWS: &str = "--preset bare --set shadows.enabled=true";

/// Anisotropy would otherwise be each device's own.
const EFFECTS: &str = "--preset default --set anisotropy=1";

#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Group {
    /// They make the score.
    Main,
    /// Other ways to light the same scene.
    Methods,
    /// A main load with one choice of the device's policy forced, to show whether that is right.
    Tuning,
}

#[derive(Clone)]
pub struct Load {
    pub name: String,
    pub group: Group,
    /// For `lightloop bench`.
    pub words: String,
    /// What a frame takes on the device that scores 1: lavapipe 22.3, on two cores of a server. The three heaviest
    /// at 4K are four times their time at 1080p.
    pub reference_ms: f64,
}

/// A scene, its lights, its options, and the reference milliseconds at 1080p and 4K.
type Row = (&'static str, u32, &'static str, [f64; 2]);

const MAIN: [Row; 8] = [
    ("pillars", 1000, BARE, [81.0, 349.0]),
    ("pillars", 10_000, BARE, [101.0, 388.0]),
    ("pillars", 100_000, BARE, [113.0, 416.0]),
    ("pillars", 1_000_000, BARE, [172.0, 499.0]),
    ("hotel", 500, SHADOWS, [1115.0, 4286.0]),
    ("boulders", 1000, SHADOWS, [1695.0, 6780.0]),
    ("fountain", 100_000, EFFECTS, [1863.0, 7452.0]),
    ("city", 1_000_000, EFFECTS, [6825.0, 27_300.0]),
];

/// Each draws the first of `MAIN`.
const METHODS: [(&str, &str, [f64; 2]); 6] = [
    ("forward", "--path forward", [95.0, 392.0]),
    ("plain tiled", "--pruning none", [103.0, 456.0]),
    ("Forward+", "--path forward --pruning none", [142.0, 582.0]),
    ("multi-pass", "--path multi-pass", [367.0, 1350.0]),
    ("light volumes", "--path light-volumes", [372.0, 1269.0]),
    ("per-object", "--path per-object", [123.0, 506.0]),
];

/// A place in `MAIN`, and a setting.
const TUNING: [(usize, &str); 11] = [
    (3, "drawing.visibility=raster"),
    (3, "drawing.visibility=rays"),
    (5, "drawing.visibility=raster"),
    (5, "drawing.visibility=rays"),
    (0, "async_compute=on"),
    (3, "async_compute=off"),
    (5, "tuning.texel_buffers=on"),
    (5, "tuning.texel_buffers=off"),
    (7, "tuning.texel_buffers=on"),
    (7, "tuning.overlap_passes=false"),
    (7, "tuning.band_mib=32"),
];

const SIZES: [(&str, &str); 2] = [("1080p", "1920x1080"), ("4K", "3840x2160")];

/// In the order of a report.
pub fn all() -> Vec<Load> {
    let load = |(scene, lights, options, reference_ms): Row, size: usize| Load {
        name: format!("{scene}, {} lights, {}", grouped(lights), SIZES[size].0),
        group: Group::Main,
        words: format!(
            "{scene} --lights {lights} --size {} {options}{}",
            SIZES[size].1,
            if scene == "fountain" { " --motion moving" } else { "" }
        ),
        reference_ms: reference_ms[size],
    };
    let varied = |load: Load, group: Group, name: &str, words: &str| Load {
        name: format!("{}, {name}", load.name),
        group,
        words: format!("{} {words}", load.words),
        ..load
    };
    let main = (0..2).flat_map(|size| MAIN.map(|row| load(row, size)));
    let methods = (0..2).flat_map(|size| {
        METHODS.map(|(name, words, ms)| Load {
            reference_ms: ms[size],
            ..varied(load(MAIN[0], size), Group::Methods, name, words)
        })
    });
    let tuning =
        TUNING.map(|(row, setting)| varied(load(MAIN[row], 0), Group::Tuning, setting, &format!("--set {setting}")));
    main.chain(methods).chain(tuning).collect()
}
