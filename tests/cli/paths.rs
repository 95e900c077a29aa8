//! The path tracer, from the command line.

use lightloop::glam::Vec3;

use crate::{bench::QUICK, files::*};

#[test]
fn an_exr_is_raw_a_png_is_denoised_and_more_samples_come_nearer() {
    let folder = Folder::new();
    let draw = |file: &str, options: &str| {
        folder.render(file, &format!("hotel --lights 30 --size 48x27 --preset bare --path path-traced {options}"))
    };
    let apart = |a: &[Vec3], b: &[Vec3]| a.iter().zip(b).map(|(a, b)| a.distance(*b)).sum::<f32>();
    let [rough, finer, fine] = [2, 16, 128].map(|samples| draw("a.exr", &format!("--samples {samples}")));
    assert!(apart(&finer, &fine) < 0.6 * apart(&rough, &fine));
    assert!(rough == draw("a.exr", "--samples 2 --set path_tracing.denoise=off"));
    assert!(draw("a.png", "--samples 2") == draw("a.png", "--samples 2 --set path_tracing.denoise=on"));
    assert!(apart(&draw("a.exr", "--samples 2 --set path_tracing.denoise=on"), &fine) < apart(&rough, &fine));
    folder.refuses("render hotel --path path-traced --samples 0 -o b.png", 2, "--samples");
}

#[test]
fn bench_times_it_and_measures_other_runs_against_it() {
    let (folder, load) = (Folder::new(), format!("{QUICK} hotel --lights 30 --samples 8 --quality=path-traced"));
    folder.run(&format!("{load} --path deferred,path-traced --json both.json"));
    let runs = folder.json("both.json")["runs"].clone();
    assert_eq!([&runs[1]["path"], &runs[0]["quality"]["truth"]], ["path-traced"; 2]);
    let [direct, traced] = [0, 1].map(|at| runs[at]["quality"]["error"].as_f64().unwrap());
    assert!(direct > 0.1 && traced < direct, "{direct} and {traced}");
}
