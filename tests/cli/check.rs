//! `lightloop check`. tools/test.sh runs all of it.

use crate::files::*;

#[test]
fn a_sound_device_passes_and_the_report_has_its_pictures() {
    let folder = Folder::new();
    let lines = folder.run("check --only overflow --validate --report a.html");
    assert!(lines.matches("ok      overflow").count() == 2 && lines.contains("All 2 passed"), "{lines}");
    let report = folder.read("a.html");
    assert!(report.matches("data:image/png").count() == 6 && report.contains("max_storage_buffer_range"));
    folder.refuses("check --only nothing", 2, "names no check");
    folder.refuses("check --report nowhere/a.html", 1, "cannot write");
}

#[cfg(feature = "hot-reload")]
#[test]
fn a_planted_fault_is_caught_where_it_matters() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("broken/light_list")).unwrap();
    let shader = include_str!("../../shaders/light_list/fptl.comp");
    let broken = shader.replace("inverse_range_squared < 1.0", "inverse_range_squared < 0.2");
    assert_ne!(shader, broken);
    folder.write("broken/light_list/fptl.comp", broken);
    let output = folder.command("check --only forward, --repeats 0 --shaders broken --report a.html").output().unwrap();
    let lines = String::from_utf8(output.stdout).unwrap();
    assert!(lines.contains("FAILED  forward, FPTL") && lines.contains("ok      forward, clusters"), "{lines}");
    assert_eq!(output.status.code(), Some(1));
    assert!(folder.read("a.html").contains("pixels are wrong"));
}

/// A software driver hides real races, so this fault stands in for one: it shows only once a few frames have run.
#[cfg(feature = "hot-reload")]
#[test]
fn a_fault_that_spares_the_first_picture_is_caught_by_repeats() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("broken/light_list")).unwrap();
    let (frames, mark) = ("pool[lists.pool_capacity - 1]", "0xabcdef00u");
    let count = format!(
        "void main() {{ if (!CROWDED && gl_GlobalInvocationID == uvec3(0)) {{
            {frames} = ({frames} & ~255u) == {mark} ? {frames} + 1 : {mark}; }}"
    );
    let broken = include_str!("../../shaders/light_list/fptl.comp")
        .replace(
            "inverse_range_squared < 1.0",
            &format!("inverse_range_squared < ({frames} - {mark} - 3 < 99 ? 0.2 : 1.0)"),
        )
        .replace("void main() {", &count);
    folder.write("broken/light_list/fptl.comp", broken);
    let run = |repeats: &str| {
        let mut command = folder.command("check --shaders broken --repeats");
        String::from_utf8(command.args([repeats, "--only", "forward, FPTL"]).output().unwrap().stdout).unwrap()
    };
    let (once, repeated) = (run("0"), run("2"));
    assert!(once.contains("ok      forward, FPTL") && !once.contains("FAILED"), "{once}");
    assert!(repeated.contains("FAILED  forward, FPTL") && repeated.contains("after frames in flight"), "{repeated}");
}

#[test]
fn a_surface_shader_is_compiled_by_glslc_and_without_one_says_what_to_install() {
    let folder = Folder::new();
    folder.write("a.gltf", square().to_string());
    let render = |glsl: &str, glslc: &str| {
        folder.write("a.glsl", glsl);
        let mut command = folder.command("render a.gltf --config a.toml --size 8x8 -o a.png");
        String::from_utf8(command.env("LIGHTLOOP_GLSLC", glslc).output().unwrap().stderr).unwrap()
    };
    folder.write(
        "a.toml",
        "[[scene.materials]]\nname = 'a'\nshader = 'a.glsl'\n[[scene.objects]]\nshape = 'sphere'\nmaterial = 'a'",
    );
    let sound = "void custom_surface(inout Surface surface, inout vec3 emission) { surface.roughness = 0.5; }";
    assert!(!render(sound, "glslc").contains("a.glsl"));
    assert!(render(&sound.replace("0.5", "nothing"), "glslc").contains("a.glsl:1: error: 'nothing'"));
    assert!(render(sound, "no-such-program").contains("apt install glslc"));
}
