//! `lightloop render --film`, and the options for traced shadows.

use lightloop::glam::Vec3;

use crate::{files::*, support::*};

const HOTEL: &str = "hotel --lights 200 --size 64x36 --preset bare --set shadows.enabled=true";

#[test]
fn frame_n_is_the_picture_at_n_over_the_rate() {
    let (folder, scene) = (Folder::new(), "pillars --lights 300 --size 48x27 --preset bare");
    folder.run(&format!("render {scene} --film 9..11 --fps 4 -o new/take#1-###.exr"));
    assert_eq!(std::fs::read_dir(folder.path("new")).unwrap().count(), 3);
    for (name, time) in [("009", 2.25), ("011", 2.75)] {
        let still = folder.render("still.exr", &format!("{scene} --time {time}"));
        assert!(mean_error(&folder.pixels(&format!("new/take#1-{name}.exr")), &still) < 1e-3);
        assert!(mean_error(&folder.pixels("new/take#1-010.exr"), &still) > 0.02);
    }
}

#[test]
fn a_film_can_be_split_anywhere() {
    let folder = Folder::new();
    for (frames, name) in [("0..101", "whole"), ("100..101", "late")] {
        folder.run(&format!("render {HOTEL} --film {frames} -o {name}/#.exr"));
    }
    let between = |a: &str, b: &str| mean_error(&folder.pixels(a), &folder.pixels(b));
    let (split, step) = (between("late/100.exr", "whole/100.exr"), between("whole/99.exr", "whole/100.exr"));
    assert!(split < 0.5 * step, "{split} across the split, and {step} from one frame to the next");
    // The first frame has history too.
    let still = folder.render("still.exr", HOTEL);
    assert!(mean_error(&folder.pixels("whole/0.exr"), &still) < 0.08);
}

#[cfg(unix)]
#[test]
fn an_interrupted_film_leaves_whole_files_and_says_where_to_go_on() {
    use std::process::{Command, Stdio};
    let folder = Folder::new();
    let mut film = folder.command("render --size 32x32 --preset bare --film 0..99999 -o #####.png");
    let mut film = film.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !folder.path("00002.png").exists() {
        assert!(film.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    succeed(Command::new("sh").args(["-c", &format!("kill -INT {}", film.id())]));
    let (output, names) = (film.wait_with_output().unwrap(), folder.names());
    assert_refusal(output, 1, &format!("interrupted; go on with --film {}..99999", names.len()));
    for (number, name) in names.iter().enumerate() {
        assert_eq!((name.clone(), folder.pixels(name).len()), (format!("{number:05}.png"), 32 * 32));
    }
}

#[test]
fn mistakes_are_named_before_anything_is_written() {
    let folder = Folder::new();
    let mistakes = [
        ("--film 3..1 -o #.png", "in order"),
        ("--film 7 -o #.png", "FIRST..LAST"),
        ("--film 0..1 -o out.png", "needs ####"),
        ("--film 0..1 -o #.jpg", ".png or .exr"),
        ("--film 0..1 --fps 0 -o #.png", "--fps"),
        ("--film 0..1 --time 2 -o #.png", "--time"),
        ("--fps 24 -o out.png", "--film"),
        ("--shadowed 1.5 -o out.png", "--shadowed"),
    ];
    for (arguments, cause) in mistakes {
        folder.refuses(&format!("render {arguments}"), 2, cause);
    }
}

#[test]
fn the_share_of_lights_that_cast_can_be_set_and_swept() {
    let folder = Folder::new();
    let pictures = ["--shadowed 0", "--shadowed 0.5", ""].map(|it| folder.render("out.exr", &format!("{HOTEL} {it}")));
    let [none, half, all] = pictures.each_ref().map(|it| it.iter().sum::<Vec3>().element_sum());
    assert!(all < 0.8 * none && (0.3..0.7).contains(&((half - all) / (none - all))), "{none}, {half} and {all}");
    assert_eq!(pictures[0], folder.render("out.exr", &format!("{HOTEL} --set shadows.enabled=false")));

    folder.run(&format!("bench {HOTEL} --frames 1 --shadowed 0,1 --json a.json"));
    let runs = folder.json("a.json")["runs"].as_array().unwrap().clone();
    let found =
        runs.iter().map(|run| (run["shadowed"].as_f64().unwrap(), run["passes_ms"]["trace shadows"].is_number()));
    assert!(found.eq([(0.0, false), (1.0, true)]));
    let idle = folder.command("render --preset bare --shadowed 1 --size 8x8 -o out.png").output().unwrap();
    assert!(String::from_utf8_lossy(&idle.stderr).contains("--shadowed does nothing while shadows are off"));
}
