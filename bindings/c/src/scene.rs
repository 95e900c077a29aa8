//! Whole scenes, and their files.

use std::ffi::c_char;

use lightloop::{
    import::{Animator, Config, ImportOptions, load_environment, load_gltf},
    scene::{Bounds, Camera, Scene},
    settings::View,
};

use crate::{
    arguments::{flags, one_or_zero, room, sized, text, text_if_any},
    objects::{Objects, read, write},
    status::{Outcome, call, ll_status, refusal},
};

/// What to draw. It needs no device, and each frame uploads only what has changed in it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_scene {
    pub id: u64,
}

/// Lets a file's URIs reach outside its own folder.
pub const LL_GLTF_OUTSIDE_FILES: u32 = 1;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_gltf_options {
    pub size: u32,
    /// LL_GLTF_ flags.
    pub flags: u32,
    /// The name or index of one of the file's scenes, or null for its default.
    pub scene: *const c_char,
    /// The same for a material variant.
    pub variant: *const c_char,
    /// The same for the one animation to play.
    pub animation: *const c_char,
}
sized!(ll_gltf_options.animation);

#[derive(Default)]
pub(crate) struct Stage {
    pub scene: Scene,
    animator: Animator,
    /// Those of its last settings file.
    pub views: Vec<View>,
}

pub(crate) static SCENES: Objects<Stage> = Objects::new("scene");

impl Stage {
    /// The first, or else one that sees everything.
    pub fn main_camera(&self, aspect: f32) -> Camera {
        let bounds = || self.scene.bounds().unwrap_or(Bounds::new(Default::default(), Default::default()));
        self.scene
            .cameras
            .first()
            .cloned()
            .unwrap_or_else(|| Camera::framing(&bounds(), lightloop::staging::FRAMING_FOV.to_radians(), aspect))
    }

    /// Adds what a settings file has, and keeps that only if all of it and then `finish` succeed.
    pub fn add(&mut self, config: &Config, finish: impl FnOnce() -> Outcome) -> Outcome {
        let mut grown = self.scene.clone();
        let views = config.apply(&mut grown, &self.main_camera(1.0))?;
        finish()?;
        self.scene = grown;
        if !views.is_empty() {
            self.views = views;
        }
        Ok(())
    }

    /// A view that stands where one of the scene's cameras does moves with it.
    fn play(&mut self, seconds: f32) -> Outcome {
        let pose = |camera: &Camera| (camera.position, camera.rotation);
        let before: Vec<_> = self.scene.cameras.iter().map(pose).collect();
        self.animator.apply(&mut self.scene, seconds)?;
        self.scene.time = seconds;
        for View { camera, overlays, .. } in &mut self.views {
            for copy in overlays.iter_mut().map(|it| &mut it.camera).chain([camera]) {
                let sources = self.scene.cameras.iter().zip(&before).filter(|(_, was)| **was == pose(copy));
                if let Some((source, _)) = sources.min_by_key(|(it, _)| it.name != copy.name) {
                    (copy.position, copy.rotation) = pose(source);
                }
            }
        }
        Ok(())
    }
}

/// No renderer can draw it meanwhile, so slow work belongs before this.
pub(crate) fn changed<R>(scene: ll_scene, change: impl FnOnce(&mut Scene) -> Outcome<R>) -> Outcome<R> {
    change(&mut write(&*SCENES.get(scene.id)?)?.scene)
}

pub(crate) fn edit(scene: ll_scene, change: impl FnOnce(&mut Scene) -> Outcome) -> ll_status {
    call(|| changed(scene, change))
}

pub(crate) fn inspect(scene: ll_scene, look: impl FnOnce(&Scene) -> Outcome) -> ll_status {
    call(|| look(&read(&*SCENES.get(scene.id)?)?.scene))
}

/// An empty scene.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_create(scene: *mut ll_scene) -> ll_status {
    call(|| {
        // SAFETY: the crate's rule.
        let answer = unsafe { room(scene, 1, "scene") }?;
        answer(&[ll_scene { id: SCENES.add(Stage::default()) }]);
        Ok(())
    })
}

/// A scene from a .gltf or .glb file. `options` may be null. What it leaves out is logged.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_load_gltf(
    path: *const c_char,
    options: *const ll_gltf_options,
    scene: *mut ll_scene,
) -> ll_status {
    // SAFETY: the crate's rule.
    call(|| unsafe {
        let (answer, asked) = (room(scene, 1, "scene")?, one_or_zero(options, "options")?);
        let mut options = ImportOptions::default();
        [options.allow_outside_files] = flags(asked.flags, [LL_GLTF_OUTSIDE_FILES], "options.flags")?;
        options.scene = text_if_any(asked.scene, "options.scene")?.map(Into::into);
        options.variant = text_if_any(asked.variant, "options.variant")?.map(Into::into);
        options.animation = text_if_any(asked.animation, "options.animation")?.map(Into::into);
        let imported = load_gltf(text(path, "path")?, &options)?;
        imported.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let stage = Stage { scene: imported.scene, animator: imported.animator, views: Vec::new() };
        answer(&[ll_scene { id: SCENES.add(stage) }]);
        Ok(())
    })
}

/// Frames that are still running do not need it.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_destroy(scene: ll_scene) -> ll_status {
    call(|| SCENES.destroy(scene.id).map(drop))
}

/// Sets the seconds that animations, particles and shaders go by. If a pose is not valid, others may have been taken.
#[unsafe(no_mangle)]
pub extern "C" fn ll_scene_set_time(scene: ll_scene, seconds: f32) -> ll_status {
    call(|| {
        let (object, true) = (SCENES.get(scene.id)?, seconds.is_finite()) else {
            return Err(refusal(format!("a scene's time cannot be {seconds}")));
        };
        write(&object)?.play(seconds)
    })
}

/// Loads the .hdr or .exr panorama that the setting `sky.mode = "hdri"` shows. A null path removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_scene_set_environment(scene: ll_scene, path: *const c_char) -> ll_status {
    call(|| {
        // SAFETY: the crate's rule.
        let environment = unsafe { text_if_any(path, "path") }?.map(load_environment).transpose()?;
        changed(scene, |scene| Ok(scene.set_environment(environment)?))
    })
}
