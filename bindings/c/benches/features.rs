//! Times a still of every feature through Rust, C and the command, on a small and a large model, as a table.
//!
//! Each time is a whole process's, with the driver's shader cache warm, since that is what a user waits for. It needs
//! `LIGHTLOOP_DATA`, and the command's path in `LIGHTLOOP_COMMAND`. Any arguments choose features by part of their names.

use std::{env, ffi::CString, fs, path::Path, process::Command, ptr::null, sync::Arc, time::Instant};

use bytemuck::Zeroable;
use lightloop::{
    BakeOptions, Device, DeviceOptions, Renderer,
    glam::{Vec3, vec3},
    import::{Config, load_gltf},
    scene::{Bounds, Camera},
    settings::{Preset, Settings},
};
use lightloop_c::*;

/// A model in the data's folder, and the picture's size. No speed target is set on either.
const INPUTS: [(&str, [u32; 2]); 2] = [
    ("khronos/IridescenceSuzanne/IridescenceSuzanne.glb", [160, 90]),
    ("scenes/ModernHall/ModernHall.glb", [480, 270]),
];

/// What a feature adds to the `bare` preset: settings, keys of its view, and additions to the scene. In those, `@` is the
/// middle of the model and `#` a tenth of its size.
const FEATURES: &[(&str, &str, &str, &str)] = &[
    ("nothing more", "", "", ""),
    ("forward, MSAA", "path = 'forward'\nforward.msaa = 4", "", ""),
    ("primary rays", "drawing.visibility = 'rays'", "", ""),
    ("occlusion culling", "culling.occlusion = true", "", ""),
    ("traced shadows", "shadows.enabled = true", "", ""),
    ("shadow maps", "shadows = { enabled = true, method = 'maps' }", "", ""),
    ("sampled light", "shadows.enabled = true\nlighting = { sampling = 'on', emissive = true }", "", ""),
    ("area light", "", "", "[[scene.lights]]\nshape = 'rectangle'\nposition = @\nsize = [#, #]"),
    ("sky, ambient occlusion", "sky.mode = 'procedural'\nambient_occlusion.enabled = true", "", ""),
    ("screen-space reflections", "reflections.screen_space = true", "", ""),
    ("reflection probe", "reflections.probes = true", "", "[[scene.probes]]\nposition = @\nradius = #"),
    ("planar probe", "reflections.probes = true", "", "[[scene.planar_probes]]\nposition = @\nsize = [#, #]"),
    ("volumetric fog", "fog.mode = 'volumetric'", "", ""),
    ("glass", "", "", "[[scene.objects]]\nshape = 'sphere'\nmaterial = 'glass'\nposition = @\nscale = [#, #, #]"),
    ("decal", "surfaces.decals = true", "", "[[scene.decals]]\nmaterial = 'spark'\nposition = @\nsize = [#, #, #]"),
    ("particles", "", "", "[[scene.emitters]]\nmaterial = 'spark'\nposition = @\nradius = #\nrate = 5000"),
    ("levels of detail", "scene.make_levels = true", "", ""),
    ("stereo", "", "stereo = 0.06", ""),
    ("TAA", "anti_aliasing = 'taa'", "", ""),
    ("temporal upscaling", "anti_aliasing = 'taa'\nrender_scale = 0.5", "", ""),
    ("SMAA, bloom, lens", "anti_aliasing = 'smaa'\nbloom.intensity = 0.1\ndepth_of_field.enabled = true", "", ""),
    ("path tracer, 8 samples", "path = 'path-traced'\npath_tracing.samples = 8", "", ""),
    (BAKE, "shadows.enabled = true", "", ""),
];

/// It is made in place of a still, with these samples and texels.
const BAKE: &str = "bake";
const BAKE_EFFORT: [u32; 2] = [4, 20_000];

const LIGHTS: u32 = 64;

fn config(bounds: Bounds, camera: &Camera, (_, settings, view, additions): (&str, &str, &str, &str)) -> String {
    let (reach, target) = (bounds.size().length(), camera.position + camera.rotation * Vec3::NEG_Z);
    let light = |number: u32| {
        let place = bounds.min + bounds.size() * (vec3(0.819, 0.671, 0.549) * number as f32).fract();
        format!("[[scene.lights]]\nposition = {place}\nrange = {}\nshadow = true\n", reach / 3.0)
    };
    let materials = [("'glass'", "transmission = {}"), ("'spark'", "alpha = 'blend'\nemissive = [1, 1, 1]")];
    let used = materials.iter().filter(|(name, _)| additions.contains(name));
    let materials: String = used.map(|(name, keys)| format!("[[scene.materials]]\nname = {name}\n{keys}\n")).collect();
    let additions = additions.replace('@', &bounds.center().to_string()).replace('#', &(reach / 10.0).to_string());
    let (lights, eye) = ((0..LIGHTS).map(light).collect::<String>(), camera.position);
    format!("{settings}\n[[scene.views]]\neye = {eye}\ntarget = {target}\n{view}\n{lights}{materials}{additions}\n")
}

fn through_rust(model: &str, config: &str, size: [u32; 2], bakes: bool) -> lightloop::Result<()> {
    let (mut scene, config) = (load_gltf(model, &Default::default())?.scene, Config::load(config)?);
    let views = config.apply(&mut scene, &Camera::look_at(Vec3::Z, Vec3::ZERO, 1.0))?;
    let (mut renderer, mut settings) =
        (Renderer::new(Device::new(&DeviceOptions::default())?)?, Settings::preset(Preset::Bare));
    settings.apply(&config.settings)?;
    renderer.set_settings(settings)?;
    if bakes {
        let mut options = BakeOptions::default();
        [options.samples, options.texels] = BAKE_EFFORT;
        let bake = renderer.bake(&scene, &options, |_| {})?;
        return scene.set_bake(Some(Arc::new(bake))).map(drop);
    }
    renderer.render_picture(&scene, &views, size).map(drop)
}

fn through_c(model: &str, config: &str, [width, height]: [u32; 2]) {
    let [model, config] = [model, config].map(|path| CString::new(path).unwrap());
    let (mut scene, mut renderer) = (ll_scene::default(), ll_renderer::default());
    let desc =
        ll_renderer_desc { size: size_of::<ll_renderer_desc>() as u32, preset: c"bare".as_ptr(), ..Zeroable::zeroed() };
    let mut bytes = vec![0u8; (width * height * 4) as usize];
    // SAFETY: every pointer is to what its function asks for, or null where that is allowed.
    let statuses = unsafe {
        let made = [ll_scene_load_gltf(model.as_ptr(), null(), &mut scene), ll_renderer_create(&desc, &mut renderer)];
        let frame = ll_frame { size: size_of::<ll_frame>() as u32, scene, width, height, ..Zeroable::zeroed() };
        let loaded = ll_load_settings_file(renderer, scene, config.as_ptr());
        let still = ll_pixels::LL_PIXELS_STILL as u32;
        [made[0], made[1], loaded, ll_render_pixels(renderer, &frame, still, bytes.as_mut_ptr().cast(), bytes.len())]
    };
    assert_eq!(statuses, [ll_status::LL_OK; 4]);
}

fn seconds(command: &mut Command) -> f64 {
    let (started, output) = (Instant::now(), command.output().unwrap());
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    started.elapsed().as_secs_f64()
}

/// The cells for Rust, C and the command.
fn cells(name: &str, model: &Path, config: &Path, [width, height]: [u32; 2]) -> String {
    let own = |interface: &str| {
        let mut child = Command::new(env::current_exe().unwrap());
        seconds(
            child.args(["--through", interface, name, &width.to_string(), &height.to_string()]).args([model, config]),
        )
    };
    let mut command = Command::new(env::var_os("LIGHTLOOP_COMMAND").expect("LIGHTLOOP_COMMAND names the command"));
    let [samples, texels] = BAKE_EFFORT.map(|it| it.to_string());
    match name {
        BAKE => {
            command.args(["bake", "--samples", &samples, "--texels", &texels, "-o"]).arg(config.with_extension("bake"))
        }
        _ => command.args(["render", "--size", &format!("{width}x{height}"), "-o"]).arg(config.with_extension("png")),
    };
    command.arg(model).args(["--preset", "bare", "--config"]).arg(config);
    let (_cold, rust) = (own("rust"), own("rust"));
    let c = if name == BAKE { "none".into() } else { format!("{:.1}", own("c")) };
    format!("{rust:.1} | {c} | {:.1}", seconds(&mut command).min(seconds(&mut command)))
}

fn main() {
    let arguments: Vec<String> = env::args().skip(1).filter(|it| it != "--bench").collect();
    if let [flag, interface, name, width, height, model, config] = &arguments[..]
        && flag == "--through"
    {
        let size = [width, height].map(|side| side.parse().unwrap());
        return if interface == "c" {
            through_c(model, config, size)
        } else {
            through_rust(model, config, size, name == BAKE).unwrap()
        };
    }
    let (data, folder) =
        (env::var("LIGHTLOOP_DATA").expect("LIGHTLOOP_DATA names the test data"), tempfile::tempdir().unwrap());
    let inputs = INPUTS.map(|(model, size)| {
        let model = Path::new(&data).join(model);
        let scene = load_gltf(&model, &Default::default()).unwrap().scene;
        let bounds = scene.bounds().unwrap();
        (
            scene.cameras.first().cloned().unwrap_or_else(|| Camera::framing(&bounds, 1.0, 16.0 / 9.0)),
            bounds,
            model,
            size,
        )
    });
    println!("| Seconds | Small: Rust | C | Command | Large: Rust | C | Command |\n|---|---|---|---|---|---|---|");
    for &feature in
        FEATURES.iter().filter(|it| arguments.is_empty() || arguments.iter().any(|part| it.0.contains(part)))
    {
        let [small, large] = inputs.each_ref().map(|(camera, bounds, model, size)| {
            let path = folder.path().join(format!("{}.toml", size[0]));
            fs::write(&path, config(*bounds, camera, feature)).unwrap();
            cells(feature.0, model, &path, *size)
        });
        println!("| {} | {small} | {large} |", feature.0);
    }
}
