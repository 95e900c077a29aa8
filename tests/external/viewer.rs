//! Drives `lightloop view` in a real window, on a virtual X display of the test's own.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use image::RgbImage;
use libtest_mimic::Trial;
use serde_json::json;

use crate::{needing, runs, support::*};

const OPTIONS: [&str; 6] = ["--lights", "300", "--set", "exposure.mode=manual", "--set", "exposure.stops=1"];

pub fn trials() -> Vec<Trial> {
    let has_x = runs("sh", &["-c", "command -v Xvfb && command -v xdotool && command -v xwd"]);
    let tools = "Xvfb, xdotool and xwd";
    vec![
        needing(tools, has_x, "viewer::input_resizing_hiding_and_screenshots", input_and_resizing),
        needing(tools, has_x, "viewer::an_animation_plays_by_itself", playback),
        needing(
            "RenderDoc and Xvfb",
            has_x && crate::renderdoc::is_installed(),
            "viewer::the_capture_key",
            capture_key,
        ),
        #[cfg(feature = "hot-reload")]
        needing(tools, has_x, "viewer::a_broken_shader_keeps_the_last_good_one", hot_reload),
    ]
}

/// A process that ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = (self.0.kill(), self.0.wait());
    }
}

struct Desktop {
    viewer: Running,
    _server: Running,
    display: String,
    window: String,
    folder: tempfile::TempDir,
}

#[track_caller]
fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        match attempt() {
            Some(found) => return found,
            None => assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting for {what}"),
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

/// The share of pixels that differ visibly.
fn difference(a: &RgbImage, b: &RgbImage) -> f32 {
    let differing = a.pixels().zip(b.pixels()).filter(|(a, b)| (0..3).any(|at| a[at].abs_diff(b[at]) > 3)).count();
    if a.dimensions() == b.dimensions() { differing as f32 / a.pixels().len() as f32 } else { 1.0 }
}

impl Desktop {
    fn open(folder: tempfile::TempDir, extra: &[&str]) -> Self {
        let mut server = Command::new("Xvfb");
        server.args(["-displayfd", "1", "-screen", "0", "1024x768x24", "-nolisten", "tcp", "-noreset"]);
        let mut server = Running(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let display = format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let mut viewer = lightloop(["view", "--size", "640x400"]);
        viewer
            .args(OPTIONS)
            .args(extra)
            .current_dir(folder.path())
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY");
        let viewer = Running(viewer.stderr(fs::File::create(folder.path().join("log")).unwrap()).spawn().unwrap());
        let mut desktop = Self { viewer, _server: server, display, window: String::new(), folder };
        let search = || desktop.tool("xdotool").args(["search", "--onlyvisible", "--name", "Lightloop"]).output().ok();
        desktop.window =
            eventually("the window", || String::from_utf8(search()?.stdout).ok()?.lines().next().map(String::from));
        desktop.send("windowfocus --sync WINDOW mousemove 900 700");
        desktop.shows("the first frame", |window| window.pixels().filter(|pixel| pixel[1] > 60).count() > 1000);
        desktop
    }

    fn tool(&self, program: &str) -> Command {
        with(Command::new(program), |command| _ = command.env("DISPLAY", &self.display))
    }

    fn send(&self, words: &str) {
        succeed(self.tool("xdotool").args(words.replace("WINDOW", &self.window).split_whitespace()));
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap()
    }

    /// What the X server has in the window, from a 32-bit XWD dump.
    fn window(&self) -> Option<RgbImage> {
        let dump = self
            .tool("xwd")
            .args(["-silent", "-id", &self.window])
            .output()
            .ok()
            .filter(|it| it.status.success())?
            .stdout;
        let field = |index: usize| u32::from_be_bytes(dump[index * 4..][..4].try_into().unwrap());
        let (start, row_bytes) = (field(0) + 12 * field(19), field(12));
        Some(RgbImage::from_fn(field(4), field(5), |x, y| {
            [2, 1, 0].map(|byte| dump[(start + y * row_bytes + x * field(11) / 8 + byte) as usize]).into()
        }))
    }

    #[track_caller]
    fn shows(&mut self, what: &str, test: impl Fn(&RgbImage) -> bool) -> RgbImage {
        eventually(what, || {
            assert!(self.viewer.0.try_wait().unwrap().is_none(), "the viewer ended: {}", self.log());
            self.window().filter(&test)
        })
    }

    /// What `lightloop render` makes of the same options.
    fn rendered(&self, words: &str) -> RgbImage {
        let path = self.folder.path().join("expected.png");
        succeed(lightloop(["render"]).args(OPTIONS).args(words.split_whitespace()).arg("-o").arg(&path));
        image::open(path).unwrap().into_rgb8()
    }

    fn saved(&self, name: &str) -> PathBuf {
        eventually(name, || {
            Some(self.folder.path().join(name)).filter(|path| path.exists() && self.log().contains(name))
        })
    }

    fn quit(mut self) {
        // The window may be gone before the key's release can be sent to it.
        self.send("keydown Escape");
        assert!(eventually("the viewer to end", || self.viewer.0.try_wait().unwrap()).success(), "{}", self.log());
    }
}

fn input_and_resizing() {
    let mut desktop = Desktop::open(tempfile::tempdir().unwrap(), &["--validate"]);
    let plain = desktop.rendered("--size 640x400");
    desktop.shows("the panel over the picture", |window| (0.1..0.7).contains(&difference(window, &plain)));
    desktop.send("key h");
    desktop.shows("the picture alone", |window| difference(window, &plain) < 0.001);

    desktop.send("windowsize WINDOW 333 217");
    let resized = desktop.rendered("--size 333x217");
    desktop.shows("the resized picture", |window| difference(window, &resized) < 0.001);
    desktop.send("windowunmap --sync WINDOW sleep 0.5 windowsize WINDOW 1 1 sleep 0.3 windowsize WINDOW 333 217");
    desktop.send("windowmap --sync WINDOW windowfocus --sync WINDOW");
    desktop.shows("the picture after hiding", |window| difference(window, &resized) < 0.001);

    desktop.send("keydown w");
    desktop.shows("flight", |window| difference(window, &resized) > 0.3);
    desktop.send("keyup w mousemove 200 100 mousedown 1 mousemove 260 90 mouseup 1 key p");
    let screenshot = image::open(desktop.saved("lightloop-1.png")).unwrap().into_rgb8();
    desktop.shows("what the screenshot has", |window| difference(window, &screenshot) < 0.001);
    let log = desktop.log();
    let camera = log.rsplit_once('(').unwrap().1.trim().trim_end_matches(')');
    assert!(!camera.contains("1.000,5.000,36.000"));
    assert!(difference(&screenshot, &desktop.rendered(&format!("--size 333x217 {camera}"))) < 0.02);

    desktop.send("key r key v");
    let heat = desktop.rendered("--size 333x217 --show lights-per-tile");
    desktop.shows("the heat map", |window| difference(window, &heat) < 0.001);
    desktop.send("key m");
    desktop.shows("moving lights", |window| difference(window, &heat) > 0.05);
    desktop.quit();
}

fn playback() {
    // A green triangle that steps from the left to the right after a second, and stays for an hour.
    let floats = [
        -1f32, -1.0, 0.0, 1.0, -1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 3600.0, -2.0, 0.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0, 0.0,
    ];
    let accessor = |at: u32, kind: &str| json!({"bufferView": 0, "byteOffset": at * 4, "componentType": 5126, "count": 3, "type": kind});
    let document = json!({
        "asset": {"version": "2.0"},
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [{"emissiveFactor": [0, 1, 0], "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}}],
        "animations": [{
            "samplers": [{"input": 1, "output": 2, "interpolation": "STEP"}],
            "channels": [{"sampler": 0, "target": {"node": 0, "path": "translation"}}]
        }],
        "accessors": [accessor(0, "VEC3"), accessor(9, "SCALAR"), accessor(12, "VEC3")],
        "bufferViews": [{"buffer": 0, "byteLength": 84}],
        "buffers": [{"byteLength": 84, "uri": "a.bin"}]
    });
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.bin"), bytemuck::cast_slice(&floats)).unwrap();
    fs::write(folder.path().join("a.gltf"), document.to_string()).unwrap();
    let file = folder.path().join("a.gltf").display().to_string();
    let mut desktop = Desktop::open(folder, &[&file, "--preset", "bare", "--validate"]);
    let [early, late] =
        [0, 2].map(|time| desktop.rendered(&format!("{file} --preset bare --size 640x400 --time {time}")));
    assert!(difference(&early, &late) > 0.02);
    desktop.send("key h");
    desktop.shows("the later pose", |window| difference(window, &late) < 0.003);
    desktop.quit();
}

fn capture_key() {
    let desktop = Desktop::open(tempfile::tempdir().unwrap(), &["--renderdoc"]);
    desktop.send("key c");
    assert!(fs::read(desktop.saved("lightloop-1.rdc")).unwrap().starts_with(b"RDOC"));
    desktop.quit();
}

#[cfg(feature = "hot-reload")]
fn hot_reload() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("shaders/post")).unwrap();
    let shader = folder.path().join("shaders/post/resolve.frag");
    fs::write(&shader, include_str!("../../shaders/post/resolve.frag")).unwrap();
    let mut desktop = Desktop::open(folder, &["--validate", "--shaders", "shaders"]);
    let paint = |color: &str| {
        fs::write(&shader, format!("#version 460\nlayout(location = 0) out vec4 c;\nvoid main() {{ c = {color}; }}"))
            .unwrap()
    };

    paint("vec4(0, 1, 0, 1)");
    desktop.shows("green", |window| window.get_pixel(630, 390).0 == [0, 255, 0]);
    paint("oops");
    eventually("the compiler's message", || desktop.log().contains("post/resolve.frag:3").then_some(()));
    let is_error_text = |pixel: &&image::Rgb<u8>| pixel[0] > 200 && pixel[1] < 150;
    desktop.shows("the error over green", |window| {
        window.pixels().filter(is_error_text).count() > 20 && window.get_pixel(630, 390).0 == [0, 255, 0]
    });
    paint("vec4(0, 0, 1, 1)");
    desktop.shows("blue", |window| window.get_pixel(630, 390).0 == [0, 0, 255]);
    desktop.quit();
}
