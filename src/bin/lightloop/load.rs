//! Finds the scene that the options name, and a camera for it.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use lightloop::{
    glam::Vec3,
    import::{Animator, ImportOptions, load_gltf_with_progress},
    scene::{Bounds, Camera, City, Scene},
    staging::FRAMING_FOV,
};

use crate::{Usage, options::Options, output::note, progress};

/// A load that is over by then shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(500);

/// Where a scene's generated lights go.
#[derive(Clone)]
pub enum Layout {
    Throughout,
    Slab(Bounds),
    Hotel,
    Fountain,
    City(City),
}

pub fn load_scene(options: &Options) -> Result<(Scene, Animator, Layout)> {
    let (scene, layout) = match options.scene.to_str() {
        Some("pillars") => Scene::pillars().map(|(scene, slab)| (scene, Layout::Slab(slab)))?,
        Some("boulders") => Scene::boulders().map(|(scene, slab)| (scene, Layout::Slab(slab)))?,
        Some("hotel") => (Scene::hotel()?, Layout::Hotel),
        Some("city") => Scene::city().map(|(scene, city)| (scene, Layout::City(city)))?,
        Some("fountain") => (Scene::fountain()?, Layout::Fountain),
        Some("showcase") => (Scene::showcase()?, Layout::Throughout),
        Some("gallery") => (Scene::gallery()?, Layout::Throughout),
        _ => return load_file(options).map(|(scene, animator)| (scene, animator, Layout::Throughout)),
    };
    if options.animation.is_some() || options.file_scene.is_some() || options.variant.is_some() {
        bail!(Usage("--variant, --animation and --file-scene are for glTF files".into()));
    }
    Ok((scene, Animator::default(), layout))
}

/// A box round the scene all through its animation, so that its framing and lights do not depend on the time.
pub fn swept_bounds(options: &Options, scene: &mut Scene, animator: &Animator) -> Result<Bounds> {
    const STEPS: u32 = 12;
    let mut corners = Vec::new();
    for step in 0..=if animator.duration() > 0.0 { STEPS } else { 0 } {
        animator.apply(scene, animator.duration() * (step as f32 / STEPS as f32))?;
        corners.extend(scene.bounds().into_iter().flat_map(|bounds| [bounds.min, bounds.max]));
    }
    let extreme =
        |pick: fn(Vec3, Vec3) -> Vec3, empty: f32| corners.iter().copied().reduce(pick).unwrap_or(Vec3::splat(empty));
    let bounds = Bounds::new(extreme(Vec3::min, -0.5), extreme(Vec3::max, 0.5));
    if !bounds.size().length().is_finite() {
        bail!(
            "{}: the scene is too large for 32-bit floats: it runs from {:e} to {:e}",
            options.scene.display(),
            bounds.min.min_element(),
            bounds.max.max_element()
        );
    }
    Ok(bounds)
}

fn load_file(options: &Options) -> Result<(Scene, Animator)> {
    if options.scene.extension().is_none() && !options.scene.exists() {
        bail!(
            "{} is neither a file nor a built-in scene (pillars, hotel, city, fountain, boulders, showcase, gallery)",
            options.scene.display()
        );
    }
    let mut import = ImportOptions::default();
    (import.allow_outside_files, import.scene) = (options.allow_outside_files, options.file_scene.clone());
    (import.animation, import.variant) = (options.animation.clone(), options.variant.clone());
    import.max_decoded_bytes = options.max_decoded_mib.map_or(import.max_decoded_bytes, |mib| u64::from(mib) << 20);
    let (started, bar) = (Instant::now(), progress::bar("loading", 100));
    let imported = load_gltf_with_progress(&options.scene, &import, |done| {
        if started.elapsed() > PATIENCE {
            bar.set_position((done * 100.0) as u64);
        }
    });
    bar.finish_and_clear();
    let imported = imported?;
    imported.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    Ok((imported.scene, imported.animator))
}

pub fn choose_camera(options: &Options, scene: &Scene, bounds: &Bounds) -> Result<Camera> {
    let yfov = |default: f32| options.fov.unwrap_or(default).to_radians();
    let mut camera = match (options.eye, &options.camera, scene.cameras.first()) {
        (Some(eye), ..) => {
            let target = options.target.unwrap_or(bounds.center());
            if eye == target {
                bail!(Usage("--eye and --target are the same point".into()));
            }
            Camera::look_at(eye, target, yfov(60.0))
        }
        (None, Some(wanted), _) => scene.find_camera(wanted)?.clone(),
        (None, None, Some(first)) => match scene.find_camera(&first.name) {
            Ok(first) => first.clone(),
            Err(error) => bail!("{error}; take the picture with --eye, or another --camera"),
        },
        (None, None, None) => Camera::framing(bounds, yfov(FRAMING_FOV), options.aspects().fold(f32::MAX, f32::min)),
    };
    if let Some(degrees) = options.fov {
        camera.set_yfov(degrees.to_radians())?;
    }
    Ok(camera)
}
