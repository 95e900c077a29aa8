//! Times Bevy on a pillars file, headless, and prints one line of JSON. `tools/compare_peer.py` drives it.

mod agreement;
mod scene;

use std::{
    error::Error,
    path::PathBuf,
    sync::mpsc,
    time::{Duration, Instant},
};

use bevy::{
    app::PluginsState,
    camera::{Exposure, RenderTarget},
    core_pipeline::{
        prepass::{DeferredPrepass, DepthPrepass},
        tonemapping::{DebandDither, Tonemapping},
    },
    light::cluster::{ClusterConfig, GlobalClusterSettings},
    pbr::DefaultOpaqueRendererMethod,
    prelude::*,
    render::{
        RenderPlugin,
        gpu_readback::{Readback, ReadbackComplete},
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{PollType, TextureFormat, TextureUsages},
        renderer::{RenderAdapterInfo, RenderDevice},
    },
    window::ExitCondition,
};
use clap::Parser;
use serde_json::json;

const SIZE: [u32; 2] = [1280, 720];
const MAX_WARM_UP_FRAMES: u32 = 24;

#[derive(Parser)]
struct Arguments {
    file: PathBuf,
    #[arg(long, value_parser = ["deferred", "forward"])]
    path: String,
    #[arg(long, value_parser = ["cpu", "gpu"])]
    clustering: String,
    /// Clusters in all, for `ClusterConfig::FixedZ` with 24 slices
    #[arg(long)]
    clusters: u32,
    #[arg(long, default_value_t = 5)]
    frames: u32,
    /// Lightloop's picture of the same file, to compare with
    #[arg(long, value_name = "FILE.exr")]
    compare: PathBuf,
    /// Use glTF's range window in place of Bevy's squared one
    #[arg(long)]
    unsquare: bool,
    /// Save Bevy's picture
    #[arg(long, value_name = "FILE.ppm")]
    picture: Option<PathBuf>,
    /// Afterwards, time a frame for each line of standard input, so that another program can take turns with this one
    #[arg(long)]
    take_turns: bool,
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let (mut app, target) = set_up(&arguments)?;

    // Bevy drops lights until its lists have grown, so it is warm once its picture stops changing.
    let (mut pixels, mut warm_up) = (Vec::new(), 0);
    loop {
        let next = picture(&mut app, &target)?;
        warm_up += 1;
        let settled = next.iter().any(|pixel| pixel[0] > 0) && differing(&next, &pixels) < next.len() / 10_000;
        pixels = next;
        if settled {
            break;
        } else if warm_up == MAX_WARM_UP_FRAMES {
            return Err("Bevy's picture never settled".into());
        }
    }
    let mut times = (0..arguments.frames.max(1)).map(|_| frame(&mut app)).collect::<Result<Vec<_>, _>>()?;
    times.sort();

    if let Some(path) = &arguments.picture {
        let header = format!("P6 {} {} 255\n", SIZE[0], SIZE[1]).into_bytes();
        std::fs::write(
            path,
            header.into_iter().chain(pixels.iter().flat_map(|it| [it[0], it[1], it[2]])).collect::<Vec<_>>(),
        )?;
    }
    let result = json!({
        "device": app.world().resource::<RenderAdapterInfo>().name,
        "frame_ms": times[times.len() / 2].as_secs_f64() * 1e3,
        "agreement": agreement::compare(&pixels, &arguments.compare)?,
    });
    println!("{result}");
    if arguments.take_turns {
        for _ in std::io::stdin().lines() {
            println!("{}", frame(&mut app)?.as_secs_f64() * 1e3);
        }
    }
    Ok(())
}

fn set_up(arguments: &Arguments) -> Result<(App, Handle<Image>), Box<dyn Error>> {
    let window = WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() };
    let render = RenderPlugin { synchronous_pipeline_compilation: true, ..default() };
    let mut app = App::new();
    // Both renderers are timed over one whole frame at a time.
    app.add_plugins(DefaultPlugins.set(window).set(render).disable::<PipelinedRenderingPlugin>());
    while app.plugins_state() == PluginsState::Adding {
        bevy::tasks::tick_global_task_pools_on_main_thread();
    }
    app.finish();
    app.cleanup();

    let (world, deferred) = (app.world_mut(), arguments.path == "deferred");
    world.insert_resource(GlobalAmbientLight::NONE);
    world.insert_resource(if deferred {
        DefaultOpaqueRendererMethod::deferred()
    } else {
        DefaultOpaqueRendererMethod::forward()
    });
    if arguments.clustering == "cpu" {
        world.resource_mut::<GlobalClusterSettings>().gpu_clustering = None;
    }
    let mut image = Image::new_target_texture(SIZE[0], SIZE[1], TextureFormat::Rgba8UnormSrgb, None);
    image.texture_descriptor.usage |= TextureUsages::COPY_SRC;
    let target = world.resource_mut::<Assets<Image>>().add(image);
    let viewpoint = scene::spawn(world, &arguments.file)?;
    let mut camera = world.spawn((
        Camera3d::default(),
        Camera { clear_color: Color::BLACK.into(), ..default() },
        RenderTarget::from(target.clone()),
        viewpoint,
        (Msaa::Off, Tonemapping::None, DebandDither::Disabled, DepthPrepass),
        // Bevy's exposure is 1 / (1.2 * 2^ev100); this makes it 1.
        Exposure { ev100: -1.2f32.log2() },
        ClusterConfig::FixedZ { total: arguments.clusters, z_slices: 24, z_config: default(), dynamic_resizing: false },
    ));
    if deferred {
        camera.insert(DeferredPrepass);
    }
    if arguments.unsquare {
        // Shaders load in the background over the first frames.
        let mut attempts = (0..MAX_WARM_UP_FRAMES)
            .map(|_| frame(&mut app).and_then(|_| agreement::unsquare_range_window(app.world_mut())));
        attempts.find(Result::is_ok).ok_or("Bevy's range window was not found")??;
    }
    Ok((app, target))
}

/// One whole frame, through to the GPU finishing it.
fn frame(app: &mut App) -> Result<Duration, Box<dyn Error>> {
    let started = Instant::now();
    app.update();
    app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
    match app.should_exit() {
        Some(_) => Err("Bevy stopped on a rendering error".into()),
        None => Ok(started.elapsed()),
    }
}

fn picture(app: &mut App, target: &Handle<Image>) -> Result<Vec<[u8; 4]>, Box<dyn Error>> {
    let (sender, receiver) = mpsc::channel();
    let mut reader = app.world_mut().spawn(Readback::texture(target.clone()));
    let reader = reader.observe(move |done: On<ReadbackComplete>| _ = sender.send(done.data.clone())).id();
    for _ in 0..MAX_WARM_UP_FRAMES {
        frame(app)?;
        if let Ok(bytes) = receiver.try_recv() {
            app.world_mut().despawn(reader);
            return Ok(bytes.as_chunks().0.to_vec());
        }
    }
    Err("Bevy's picture never arrived".into())
}

fn differing(a: &[[u8; 4]], b: &[[u8; 4]]) -> usize {
    a.len().abs_diff(b.len())
        + a.iter().zip(b).filter(|(a, b)| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 1)).count()
}
