//! What the driver's compiler says about each compute shader.

use ash::{khr::pipeline_executable_properties as executables, vk};

use crate::{
    Result,
    error::ensure,
    gpu::{Context, Device, PipelineKey, Pipelines, Spirv, spirv::shader::BUILT_IN},
};

/// The driver's figures for one variant of a compute shader.
#[doc(hidden)]
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShaderStatistics {
    /// The shader's path under `shaders/`.
    pub shader: &'static str,
    /// The switches (boolean specialisation constants) that are on.
    pub switches: Vec<String>,
    /// Figures under the driver's own names, such as "VGPRs".
    pub figures: Vec<(String, u64)>,
}

impl Device {
    /// Compiles every built-in compute shader with no switch on, each alone, all on, and each of `combinations` whose
    /// switches it has, and reports on each. No two groups of `rivals` are on at once, so "all on" is taken for each.
    ///
    /// If `only` names any shaders, those alone are compiled, from the code given.
    ///
    /// It needs a device of our own whose driver has `VK_KHR_pipeline_executable_properties`. It runs nothing.
    /// It is for `tools/shader_stats.rs`, and may change in any release.
    #[doc(hidden)]
    pub fn shader_statistics(
        &self,
        combinations: &[&[&str]],
        rivals: &[&[&str]],
        only: &[(String, Spirv)],
    ) -> Result<Vec<ShaderStatistics>> {
        let gpu = &self.0;
        let supported = gpu.ours.as_ref().is_some_and(|ours| ours.extensions.contains(&executables::NAME));
        ensure!(supported, NoDevice, "{} lacks VK_KHR_pipeline_executable_properties", gpu.info.name);
        let extension = executables::Device::new(&gpu.instance, &gpu.device);
        let mut pipelines = Pipelines::new(gpu)?;
        pipelines.flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR;
        let mut all = Vec::new();
        only.iter().try_for_each(|(name, code)| pipelines.set_shader(name, code.0.clone()))?;
        let is_wanted = |name: &str| name.ends_with(".comp") && (only.is_empty() || only.iter().any(|it| it.0 == name));
        for &(shader, _) in BUILT_IN.iter().filter(|(name, _)| is_wanted(name)) {
            let declared = pipelines.shaders.get(shader)?.switches.clone();
            let mut variants: Vec<Vec<_>> =
                [vec![]].into_iter().chain(declared.iter().map(|it| vec![it.clone()])).collect();
            let is_rival = |name: &String| rivals.iter().any(|group| group.contains(&name.as_str()));
            for &group in rivals.iter().chain(&[&[][..]]) {
                let all_on: Vec<_> =
                    declared.iter().filter(|name| !is_rival(name) || group.contains(&name.as_str())).cloned().collect();
                variants.extend((!variants.contains(&all_on)).then_some(all_on));
            }
            let combined = combinations.iter().map(|names| names.iter().map(|&it| it.to_owned()).collect::<Vec<_>>());
            variants.extend(combined.filter(|names| names.iter().all(|name| declared.contains(name))));
            for switches in variants {
                let constants =
                    declared.iter().map(|name| (name.clone().into(), switches.contains(name).into())).collect();
                let key =
                    PipelineKey { shaders: vec![shader.into()], constants, surface: Default::default(), raster: None };
                let pipeline = pipelines.get(key)?;
                pipelines.compile()?;
                let info = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline.handle()?);
                // SAFETY: the extension is enabled, and a compute pipeline has one executable.
                let found = unsafe { extension.get_pipeline_executable_statistics(&info) };
                let figures = found.while_doing("reading shader statistics")?.iter().filter_map(figure).collect();
                all.push(ShaderStatistics { shader, switches, figures });
            }
        }
        Ok(all)
    }
}

fn figure(statistic: &vk::PipelineExecutableStatisticKHR) -> Option<(String, u64)> {
    if statistic.format != vk::PipelineExecutableStatisticFormatKHR::UINT64 {
        return None;
    }
    // SAFETY: the format says which member of the union is set.
    let value = unsafe { statistic.value.u64 };
    Some((statistic.name_as_c_str().ok()?.to_string_lossy().into_owned(), value))
}
