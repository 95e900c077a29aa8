//! The C and C++ examples, built outside the checkout against an installed prefix, and run under the validation layer and
//! LeakSanitizer.

#![cfg(target_os = "linux")]

use std::{fs, path::Path, process::Command};

use lightloop::{
    Device, DeviceOptions, Renderer,
    glam::{Affine3A, Vec3, vec3},
    scene::{Camera, Instance, Light, Material, Mesh, Scene},
};

const FLAGS: &str = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror -g -fsanitize=leak";

/// Returns all that it printed, and whether it succeeded.
fn shell(folder: &Path, script: &str) -> (String, bool) {
    let mut command = Command::new("bash");
    command.args(["-euc", script]).current_dir(folder).env("FLAGS", FLAGS);
    command.env("REPOSITORY", concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    command.env("PKG_CONFIG_PATH", folder.join("prefix/lib/pkgconfig"));
    let output = command.output().unwrap();
    (String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into(), output.status.success())
}

#[track_caller]
fn succeed(folder: &Path, script: &str) -> String {
    let (output, is_good) = shell(folder, script);
    assert!(is_good && !output.contains("Validation Error"), "{script}:\n{output}");
    output
}

/// The scene of `headless.c`, as a PPM file.
fn from_rust() -> Vec<u8> {
    let mut scene = Scene::new();
    let mesh = scene.add_mesh(Mesh::sphere(64)).unwrap();
    let material = scene.add_material(Material::new(vec3(0.8, 0.1, 0.05), 0.0, 0.4)).unwrap();
    scene.add_instance(Instance::new(mesh, material, Affine3A::IDENTITY)).unwrap();
    scene.add_light(Light::point(vec3(1.0, 1.5, 2.0), Vec3::ONE, 10.0, Some(10.0))).unwrap();
    let views = [Camera::look_at(Vec3::Z * 2.0, Vec3::ZERO, 0.8).into()];
    let mut renderer = Renderer::new(Device::new(&DeviceOptions::default()).unwrap()).unwrap();
    let picture = renderer.render_picture(&scene, &views, [640, 480]).unwrap();
    b"P6 640 480 255\n".iter().chain(picture.pixels.iter().flat_map(|pixel| &pixel[..3])).copied().collect()
}

#[test]
fn the_examples_build_with_pkg_config_and_cmake_and_run_clean() {
    let work = tempfile::tempdir().unwrap();
    let work = work.path();
    // The prefix is moved, as a package would be.
    succeed(work, r#"CDPATH=. DESTDIR="staging area" "$REPOSITORY/tools/install_c.sh" /opt/own --debug"#);
    succeed(work, r#"mv "staging area/opt/own" prefix"#);
    succeed(work, r#"cp -r "$REPOSITORY/examples/c" source"#);
    succeed(work, "cc -std=c99 $FLAGS source/headless.c $(pkg-config --cflags --libs lightloop) -o headless");
    succeed(
        work,
        "c++ -std=c++20 $FLAGS source/host_device.cpp $(pkg-config --cflags --libs lightloop vulkan) -o host_device",
    );
    let libraries = "$(pkg-config --cflags --static --libs lightloop | sed s/-llightloop/-l:liblightloop.a/)";
    // A host may have its own copies of what the library is made from.
    fs::write(work.join("own.c"), "void meshopt_simplify(void) {}\nvoid rust_eh_personality(void) {}\n").unwrap();
    succeed(work, &format!("cc -std=c99 $FLAGS source/headless.c own.c {libraries} -o static"));
    let (others, _) =
        shell(work, "nm -g --defined-only --format=just-symbols prefix/lib/liblightloop.a | grep -v ^ll_");
    assert_eq!(others, "");
    succeed(work, r#"CFLAGS=$FLAGS CXXFLAGS=$FLAGS cmake -S source -B build -DCMAKE_PREFIX_PATH="$PWD/prefix""#);
    succeed(work, "cmake --build build");

    // Lavapipe loses the names that objects are given. A Vulkan object of ours would be the layer's to report.
    fs::write(work.join("driver.leaks"), "leak:libvulkan_lvp.so\n").unwrap();
    // Drivers that are unloaded leave their globals looking lost, so they are kept.
    fs::write(work.join("keep.c"), "int dlclose(void *library) { (void)library; return 0; }").unwrap();
    succeed(work, "cc -shared -fPIC keep.c -o keep.so");
    let checked = "LD_PRELOAD=$PWD/keep.so LSAN_OPTIONS=suppressions=driver.leaks";
    let (own, shared) = (format!("{checked} LIGHTLOOP_VALIDATE=1"), "LD_LIBRARY_PATH=prefix/lib");
    let lent = format!("{checked} VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation VK_LAYER_VALIDATE_SYNC=1");
    let expected = from_rust();
    for program in [&format!("{shared} ./headless"), "./static", "build/headless"] {
        succeed(work, &format!("rm -f ball.ppm; {own} {program} ball.ppm"));
        assert!(fs::read(work.join("ball.ppm")).unwrap() == expected, "{program} draws other pixels than Rust does");
    }
    succeed(work, &format!("{lent} {shared} ./host_device; {lent} build/host_device"));

    // Where it has been unpacked, a current lavapipe adds ray queries and multiview.
    let on_current_mesa = r#""$REPOSITORY/tools/with_current_mesa.sh""#;
    if shell(work, &format!("{on_current_mesa} true")).1 {
        let output = succeed(work, &format!("{lent} {on_current_mesa} build/host_device"));
        assert!(output.contains("ray queries"), "{output}");
    }

    // Both checkers see what is planted for them.
    succeed(work, "sed -i '/vkDestroyBuffer/c for (int at = 0; at < 99; ++at) { new int[9]; }' source/host_device.cpp");
    succeed(work, "cmake --build build --target host_device");
    let (output, is_good) = shell(work, &format!("{lent} stdbuf -oL build/host_device"));
    assert!(!is_good && output.contains("LeakSanitizer") && output.contains("Validation Error"), "{output}");
}
