//! Our own Vulkan instance, with the validation layer on request.

use std::{
    ffi::{CStr, c_char, c_void},
    sync::Arc,
};

use ash::{ext, khr, vk};
use parking_lot::Mutex;

use crate::{Error, Result, error::ensure, gpu::Context};

const VALIDATION_LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

/// Where to look if the system has no loader: macOS does not search its usual folders by itself, and the Linux archive
/// carries one beside the program.
const ELSEWHERE: &[&str] = if cfg!(target_os = "macos") {
    &["/usr/local/lib/libvulkan.1.dylib", "/opt/homebrew/lib/libvulkan.1.dylib"]
} else if cfg!(target_os = "linux") {
    &["$ORIGIN/loader/libvulkan.so.1"]
} else {
    &[]
};

const LOADER_ADVICE: &str = "install it (Debian and Ubuntu: apt install libvulkan1; Fedora: dnf install vulkan-loader), \
    or your GPU's driver, which on Windows includes it";

pub(super) const DRIVER_ADVICE: &str = "install your GPU's Vulkan driver, or a software one \
    (Debian and Ubuntu: apt install libvulkan1 mesa-vulkan-drivers)";

/// A server or container often has a driver's libraries without the file that names them.
pub(super) const ICD_ADVICE: &str = if cfg!(target_os = "linux") {
    ". If it is installed, the loader cannot find its ICD file, such as nvidia_icd.json: install the package that has it \
     (Debian: nvidia-vulkan-icd; Ubuntu: libnvidia-gl-VERSION), or set VK_DRIVER_FILES to its path. An NVIDIA container \
     needs `graphics` in NVIDIA_DRIVER_CAPABILITIES"
} else {
    ""
};

/// The errors that the validation layer has reported. It outlives the device, so it also shows leaks at shutdown.
#[derive(Clone, Debug, Default)]
pub struct ValidationLog(Arc<Mutex<Vec<String>>>);

impl ValidationLog {
    /// Fails with the first error reported since the last check.
    pub fn check(&self) -> Result<()> {
        let errors = std::mem::take(&mut *self.0.lock());
        let Some(first) = errors.first() else { return Ok(()) };
        let first = first.split_whitespace().collect::<Vec<_>>().join(" ");
        Err(Error::Validation(format!("{} error(s), the first: {first}", errors.len())))
    }
}

/// How much the validation layer checks.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::gpu) enum Validation {
    Off,
    /// Calls, and hazards between commands.
    Calls,
    /// Those, and with GPU-assisted validation each access that a shader makes.
    Memory,
}

impl Validation {
    pub fn of(checks_calls: bool, checks_memory: bool) -> Self {
        match (checks_calls, checks_memory) {
            (_, true) => Self::Memory,
            (true, _) => Self::Calls,
            _ => Self::Off,
        }
    }
}

/// An instance that we created and will destroy.
pub(in crate::gpu) struct Instance {
    pub entry: ash::Entry,
    pub raw: ash::Instance,
    pub has_debug_utils: bool,
    pub validation: Validation,
    pub log: ValidationLog,
    /// The version of Vulkan that the validation layer knows, if it is on.
    pub layer_version: Option<u32>,
    messenger: vk::DebugUtilsMessengerEXT,
}

impl Instance {
    pub fn new(validation: Validation, extra_extensions: &[*const c_char]) -> Result<Self> {
        // SAFETY: loading the system's Vulkan library runs only its own initialisers.
        let entry = unsafe {
            ash::Entry::load()
                .or_else(|error| ELSEWHERE.iter().find_map(|path| ash::Entry::load_from(path).ok()).ok_or(error))
        }
        .map_err(|_| Error::NoDevice(format!("the Vulkan loader is missing: {LOADER_ADVICE}")))?;
        let has_debug_utils = has_extension(&entry, None, ext::debug_utils::NAME);
        let mut extensions = extra_extensions.to_vec();
        extensions.extend(has_debug_utils.then_some(ext::debug_utils::NAME.as_ptr()));

        let application = vk::ApplicationInfo::default().engine_name(c"Lightloop").api_version(vk::API_VERSION_1_3);
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        // Without this, the loader hides MoltenVK.
        if has_extension(&entry, None, khr::portability_enumeration::NAME) {
            extensions.push(khr::portability_enumeration::NAME.as_ptr());
            info = info.flags(vk::InstanceCreateFlags::ENUMERATE_PORTABILITY_KHR);
        }
        let layers = [VALIDATION_LAYER.as_ptr()];
        let enabled = [vk::ValidationFeatureEnableEXT::SYNCHRONIZATION_VALIDATION];
        let mut features = vk::ValidationFeaturesEXT::default().enabled_validation_features(&enabled);
        let mut settings = [c"validate_sync", c"syncval_shader_accesses_heuristic"].map(switch_on).to_vec();
        settings.extend((validation == Validation::Memory).then(|| switch_on(c"gpuav_enable")));
        let mut settings = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
        let (mut layer_version, validate) = (None, validation != Validation::Off);
        if validate {
            // SAFETY: a plain query.
            let found = unsafe { entry.enumerate_instance_layer_properties() }.while_doing("listing layers")?;
            let layer = found.iter().find(|layer| layer.layer_name_as_c_str() == Ok(VALIDATION_LAYER));
            layer_version = layer.map(|layer| layer.spec_version);
            ensure!(
                has_debug_utils && layer.is_some(),
                Validation,
                "the Khronos layer is missing: install the Vulkan SDK (Debian and Ubuntu: apt install \
                 vulkan-validationlayers)"
            );
            info = info.enabled_layer_names(&layers);
            // Newer layers take settings, and only then look at what shaders access; older ones take features.
            if has_extension(&entry, Some(VALIDATION_LAYER), ext::layer_settings::NAME) {
                // The layer reads these by itself. Older loaders refuse the extension's name.
                info = info.push_next(&mut settings);
            } else {
                ensure!(
                    validation != Validation::Memory,
                    Validation,
                    "the Khronos layer is too old to check memory: install a current Vulkan SDK"
                );
                extensions.push(ext::validation_features::NAME.as_ptr());
                info = info.push_next(&mut features);
            }
        }

        // SAFETY: everything that the create info points to outlives the call.
        let raw = match unsafe { entry.create_instance(&info.enabled_extension_names(&extensions), None) } {
            Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER) => {
                return Err(Error::NoDevice(format!("no Vulkan driver was found: {DRIVER_ADVICE}{ICD_ADVICE}")));
            }
            created => created.while_doing("creating the instance")?,
        };
        let mut instance = Self {
            entry,
            raw,
            has_debug_utils,
            validation,
            log: ValidationLog::default(),
            layer_version,
            messenger: Default::default(),
        };
        if validate {
            instance.listen()?;
        }
        Ok(instance)
    }

    fn listen(&mut self) -> Result<()> {
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(
                vk::DebugUtilsMessageSeverityFlagsEXT::ERROR | vk::DebugUtilsMessageSeverityFlagsEXT::WARNING,
            )
            .message_type(
                vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION | vk::DebugUtilsMessageTypeFlagsEXT::PERFORMANCE,
            )
            .pfn_user_callback(Some(record_error))
            .user_data(Arc::as_ptr(&self.log.0).cast_mut().cast());
        let debug = ext::debug_utils::Instance::new(&self.entry, &self.raw);
        // SAFETY: the log that the callback writes to is dropped after the messenger.
        let created = unsafe { debug.create_debug_utils_messenger(&info, None) };
        self.messenger = created.while_doing("listening to the validation layer")?;
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: the device and surfaces hold this instance, so they are gone.
        unsafe {
            if self.messenger != vk::DebugUtilsMessengerEXT::null() {
                ext::debug_utils::Instance::new(&self.entry, &self.raw)
                    .destroy_debug_utils_messenger(self.messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

fn switch_on(name: &'static CStr) -> vk::LayerSettingEXT<'static> {
    static ON: vk::Bool32 = vk::TRUE;
    let setting = vk::LayerSettingEXT::default().layer_name(VALIDATION_LAYER).setting_name(name);
    vk::LayerSettingEXT {
        ty: vk::LayerSettingTypeEXT::BOOL32,
        value_count: 1,
        p_values: (&raw const ON).cast(),
        ..setting
    }
}

fn has_extension(entry: &ash::Entry, layer: Option<&CStr>, name: &CStr) -> bool {
    // SAFETY: a plain query.
    let found = unsafe { entry.enumerate_instance_extension_properties(layer) }.unwrap_or_default();
    found.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

unsafe extern "system" fn record_error(
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    log: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid callback data, and `log` is the pointer that `listen` gave it.
    let (id, message, log) =
        unsafe { ((*data).message_id_name_as_c_str(), (*data).message_as_c_str(), &*log.cast::<Mutex<Vec<String>>>()) };
    let [id, message] = [id, message].map(|text| text.unwrap_or_default().to_string_lossy());
    // Pipelines are pruned so as not to draw these warnings, which would fill a host's own log.
    if severity == vk::DebugUtilsMessageSeverityFlagsEXT::ERROR
        || ["OutputNotConsumed", "InputNotProduced"].iter().any(|it| id.contains(it))
    {
        log.lock().push(format!("[{id}] {message}"));
    }
    vk::FALSE
}
