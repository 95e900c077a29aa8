//! Renderers, and their settings.

use std::{
    collections::HashMap,
    ffi::{CString, c_char, c_void},
};

use lightloop::{
    Device, DeviceOptions, Exports, Renderer,
    ash::vk::Handle,
    gpu::HostLights,
    import::Config,
    settings::{Overrides, Preset, Settings},
    staging,
};

use crate::{
    arguments::{array, enumerate, flags, given, one, one_or_zero, room, sized, text, text_if_any},
    device::{adopt, ll_host_device},
    objects::{Objects, write},
    scene::{SCENES, changed, ll_scene},
    status::{Outcome, c_text, call, ll_status, refusal},
    views::overrides_of,
};

/// Draws scenes on one device.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct ll_renderer {
    pub id: u64,
}

/// Turns on the Khronos layer, on a device of the renderer's own. A call in which it finds an error fails.
pub const LL_RENDERER_VALIDATE: u32 = 1;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_renderer_desc {
    pub size: u32,
    /// LL_RENDERER_ flags.
    pub flags: u32,
    /// Your device, or null for one of its own, which can draw only to pixels.
    pub host: *const ll_host_device,
    /// For one of its own: an index or part of a name. Null prefers a discrete GPU.
    pub device: *const c_char,
    /// The settings to start from: "bare", "fast", "default" or "high". Null is "default".
    pub preset: *const c_char,
}

pub const LL_HOST_LIGHTS_CAST_SHADOWS: u32 = 1;

/// Lights that the CPU never sees. Each is 12 floats: position and range; colour times candela, and the cosine of a spot's
/// inner angle; its direction, and the cosine of its outer angle.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct ll_host_lights {
    pub size: u32,
    /// LL_HOST_LIGHTS_ flags.
    pub flags: u32,
    /// A VkBuffer with TRANSFER_SRC usage, which each frame reads as it starts. It must live until those have finished.
    pub buffer: u64,
    pub offset: u64,
    /// The points come first.
    pub point_count: u32,
    pub spot_count: u32,
}
sized!(ll_renderer_desc.preset, ll_host_lights.spot_count);

pub(crate) struct Drawer {
    pub renderer: Renderer,
    has_host: bool,
    /// Those of the last frame, and those that the host holds.
    pub exports: Vec<Exports>,
    pub held: HashMap<u64, Exports>,
    /// What pointers that were handed out point to.
    pub device_name: CString,
    pub pass_names: Vec<CString>,
}

// SAFETY: it is only ever reached through `write`, which excludes every other thread.
unsafe impl Sync for Drawer {}

static RENDERERS: Objects<Drawer> = Objects::new("renderer");

/// A call that locks a scene too does so inside this, so that locks are always taken in one order.
pub(crate) fn with(renderer: ll_renderer, body: impl FnOnce(&mut Drawer) -> Outcome) -> ll_status {
    call(|| body(&mut *write(&*RENDERERS.get(renderer.id)?)?))
}

impl Drawer {
    fn apply(&mut self, overrides: &Overrides) -> Outcome {
        let mut settings = self.renderer.settings().clone();
        settings.apply(overrides)?;
        Ok(self.renderer.set_settings(settings)?)
    }

    /// C has no way to a device of the renderer's own, so any Vulkan handle that it passed would be another's.
    pub fn require_host(&self) -> Outcome {
        self.has_host.then_some(()).ok_or_else(|| refusal("this takes a renderer that was created with `desc.host`"))
    }
}

/// `desc` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_create(desc: *const ll_renderer_desc, renderer: *mut ll_renderer) -> ll_status {
    // SAFETY: the crate's rule.
    call(|| unsafe {
        let (answer, desc) = (room(renderer, 1, "renderer")?, one_or_zero(desc, "desc")?);
        let name = text_if_any(desc.preset, "desc.preset")?.unwrap_or("default");
        let preset = Preset::ALL.iter().find(|it| it.name() == name);
        let preset = preset
            .ok_or_else(|| refusal(format!("a preset is \"bare\", \"fast\", \"default\" or \"high\", not {name:?}")))?;
        let mut options = DeviceOptions::default();
        [options.validate] = flags(desc.flags, [LL_RENDERER_VALIDATE], "desc.flags")?;
        options.device = text_if_any(desc.device, "desc.device")?.map(Into::into);
        let device = match desc.host.is_null() {
            true => Device::new(&options)?,
            false if options.validate || options.device.is_some() => {
                return Err(refusal("`desc.device` and LL_RENDERER_VALIDATE are not for a host's device"));
            }
            false => adopt(one(desc.host, "desc.host")?)?,
        };
        let (device_name, mut renderer) = (c_text(&device.info().to_string()), Renderer::new(device)?);
        renderer.set_settings(Settings::preset(*preset))?;
        let has_host = !desc.host.is_null();
        let drawer = Drawer {
            renderer,
            has_host,
            exports: Vec::new(),
            held: HashMap::new(),
            device_name,
            pass_names: Vec::new(),
        };
        answer(&[ll_renderer { id: RENDERERS.add(drawer) }]);
        Ok(())
    })
}

/// Waits for the frames that it submitted, and releases its exports. Frames that you submitted must have finished. It is
/// destroyed even if this reports what the validation layer found.
#[unsafe(no_mangle)]
pub extern "C" fn ll_renderer_destroy(renderer: ll_renderer) -> ll_status {
    call(|| {
        let log = RENDERERS.destroy(renderer.id)?.map(|drawer| drawer.renderer.device().validation_log());
        Ok(log.map_or(Ok(()), |log| log.check())?)
    })
}

/// Changes one setting, such as "render_scale" to "2". The value is TOML, or a word. `grading.table` can name only a table
/// that a settings file has loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_set(renderer: ll_renderer, key: *const c_char, value: *const c_char) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| unsafe { drawer.apply(Overrides::new().set(text(key, "key")?, text(value, "value")?)?) })
}

/// Changes the settings that a TOML document has.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_set_toml(renderer: ll_renderer, toml: *const c_char) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| drawer.apply(&overrides_of(unsafe { text(toml, "toml") }?)?))
}

/// Readies a model for a good first picture of this width over its height, as `lightloop render` does. The scene gets lights
/// if nothing lights it, and a camera if it has none. The renderer's sky, exposure and distances are fitted to it, so call
/// this once, before settings of your own.
#[unsafe(no_mangle)]
pub extern "C" fn ll_stage_scene(renderer: ll_renderer, scene: ll_scene, aspect: f32) -> ll_status {
    with(renderer, |drawer| {
        changed(scene, |scene| {
            let mut settings = drawer.renderer.settings().clone();
            let camera = staging::first_picture(scene, aspect, &mut settings)?;
            if scene.cameras.is_empty() {
                scene.cameras.push(camera);
            }
            Ok(drawer.renderer.set_settings(settings)?)
        })
    })
}

/// Reads a settings file. The renderer takes its settings. The scene takes its colour tables and what is under `[scene]`,
/// views included, and is then uploaded anew. Either may be 0, so a second renderer can take the settings alone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_load_settings_file(
    renderer: ll_renderer,
    scene: ll_scene,
    path: *const c_char,
) -> ll_status {
    call(|| {
        // SAFETY: the crate's rule.
        let config = Config::load(unsafe { text(path, "path") }?)?;
        let drawer = given(renderer.id).map(|id| RENDERERS.get(id)).transpose()?;
        let mut drawer = drawer.as_deref().map(write).transpose()?;
        let mut set = || drawer.as_mut().map_or(Ok(()), |drawer| drawer.apply(&config.settings));
        match [renderer.id, scene.id] {
            [0, 0] => Err(refusal("a settings file needs a renderer, a scene or both")),
            [_, 0] => set(),
            [_, id] => write(&*SCENES.get(id)?)?.add(&config, set),
        }
    })
}

/// Fills the probe volume that a settings file gave the scene, which lights nothing until then. It waits for the GPU.
#[unsafe(no_mangle)]
pub extern "C" fn ll_renderer_bake_probe_volume(renderer: ll_renderer, scene: ll_scene) -> ll_status {
    with(renderer, |drawer| changed(scene, |scene| Ok(drawer.renderer.bake_probe_volume(scene, |_| ())?)))
}

/// Adds the lights in your buffer to every later frame, or with null takes them away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_set_host_lights(
    renderer: ll_renderer,
    lights: *const ll_host_lights,
) -> ll_status {
    // SAFETY: the crate's rule, and the header asks for the same promises.
    with(renderer, |drawer| unsafe {
        drawer.require_host()?;
        let desc = one_or_zero(lights, "lights")?;
        let [cast_shadows] = flags(desc.flags, [LL_HOST_LIGHTS_CAST_SHADOWS], "lights.flags")?;
        if !lights.is_null() && desc.buffer == 0 {
            return Err(refusal("`lights.buffer` is null"));
        }
        let lent = HostLights::new(Handle::from_raw(desc.buffer), desc.offset, desc.point_count, desc.spot_count);
        let lent = if cast_shadows { lent.with_shadows() } else { lent };
        drawer.renderer.set_host_lights((!lights.is_null()).then_some(lent));
        Ok(())
    })
}

/// Gets the pipeline cache, to save. `count` gives the room in `bytes` unless that is null, and gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_pipeline_cache(
    renderer: ll_renderer,
    bytes: *mut c_void,
    count: *mut usize,
) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| unsafe { enumerate(&drawer.renderer.pipeline_cache()?, bytes.cast(), count, "bytes") })
}

/// Starts from a saved one. One that is damaged, or from another device or driver, is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ll_renderer_load_pipeline_cache(
    renderer: ll_renderer,
    bytes: *const c_void,
    count: usize,
) -> ll_status {
    // SAFETY: the crate's rule.
    with(renderer, |drawer| Ok(drawer.renderer.load_pipeline_cache(unsafe { array(bytes.cast(), count, "bytes") }?)?))
}
