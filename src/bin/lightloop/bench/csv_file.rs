//! Results as CSV, a row for each run.

use anyhow::Result;
use indexmap::IndexSet;
use serde_json::Value;

use super::{
    results::Results,
    run::{Run, plain},
};

pub fn write(results: &Results) -> Result<Vec<u8>> {
    let (passes, mut writer) = (Results::pass_names(&results.runs), csv::Writer::from_writer(Vec::new()));
    let swept: IndexSet<&String> = results.runs.iter().flat_map(|run| run.variant.swept.keys()).collect();
    for (index, run) in results.runs.iter().enumerate() {
        let mut cells: Vec<(String, String)> =
            cells(results, run).into_iter().map(|(name, value)| (name.into(), value)).collect();
        // Any option that a variant gains has a column, with no word of it here.
        let options = serde_json::to_value(&run.variant)?;
        let is_new = |name: &str| !["size", "swept"].contains(&name) && cells.iter().all(|cell| cell.0 != name);
        let options: Vec<_> = options.as_object().into_iter().flatten().filter(|(name, _)| is_new(name)).collect();
        cells.extend(options.into_iter().map(|(name, value)| (name.clone(), plain(value))));
        for &key in &swept {
            let cell = |value: &Value| if value.is_number() { plain(value) } else { as_text(&plain(value)) };
            cells.push((key.clone(), results.setting(run, key).map(cell).unwrap_or_default()));
        }
        cells.extend(passes.iter().map(|name| (format!("pass_ms:{name}"), format!("{:.4}", run.pass_ms(name)))));
        if index == 0 {
            writer.write_record(cells.iter().map(|(name, _)| name))?;
        }
        writer.write_record(cells.iter().map(|(_, value)| value))?;
    }
    Ok(writer.into_inner()?)
}

fn cells(results: &Results, run: &Run) -> Vec<(&'static str, String)> {
    let (variant, number) = (&run.variant, |value: f64| format!("{value:.4}"));
    vec![
        ("scene", as_text(&results.scene)),
        ("device", as_text(&results.device.name)),
        ("driver", as_text(&results.device.driver)),
        ("software_device", results.is_software().to_string()),
        ("preset", results.preset.clone()),
        ("lights", run.lights.to_string()),
        ("width", variant.size[0].to_string()),
        ("height", variant.size[1].to_string()),
        ("path", variant.path.clone()),
        ("light_lists", variant.light_lists.clone()),
        ("async_compute", variant.async_compute.clone()),
        ("spots", variant.spots.to_string()),
        ("overlap", variant.overlap.to_string()),
        ("clumps", variant.clumps.to_string()),
        ("moving", variant.moving.to_string()),
        ("frame_ms_median", number(run.frame_ms.median)),
        ("frame_ms_p95", number(run.frame_ms.p95)),
        ("frame_ms_p99", number(run.frame_ms.p99)),
        ("cpu_ms", number(run.cpu_ms)),
        ("graphics_queue_ms", number(run.queues_ms.graphics)),
        ("compute_queue_ms", number(run.queues_ms.compute)),
        ("queue_overlap_ms", number(run.queues_ms.overlap)),
        ("lights_evaluated_per_pixel", number(run.lights_evaluated_per_pixel)),
        ("lights_reaching_per_pixel", number(run.lights_reaching_per_pixel)),
        ("lights_in_frustum", run.lists.lights_in_frustum.to_string()),
        ("lights_binned", run.lists.lights_binned.to_string()),
        ("list_entries", run.lists.entries.to_string()),
        ("longest_list", run.lists.longest.to_string()),
        ("overflowed_lists", run.lists.overflowed.to_string()),
        ("list_bytes", run.lists.bytes.to_string()),
        ("gpu_memory_bytes", run.gpu_memory_bytes.to_string()),
        ("shadowed", variant.shadowed.to_string()),
        ("sampling", variant.sampling.clone()),
        ("samples_per_pixel", run.samples_per_pixel.to_string()),
        ("error", run.quality.map_or(String::new(), |quality| number(quality.error))),
        ("bias", run.quality.map_or(String::new(), |quality| number(quality.bias))),
        ("throughput_ms", number(run.throughput_ms)),
        ("gpu_ms", number(run.gpu_ms)),
        ("edit_ms", number(run.edit_ms)),
        ("bound_by", run.bound_by.clone()),
        ("over_first", number(run.over_first.value)),
        ("over_first_low", run.over_first.interval.map_or(String::new(), |[low, _]| number(low))),
        ("over_first_high", run.over_first.interval.map_or(String::new(), |[_, high]| number(high))),
        ("dropped_lights", run.dropped_lights.to_string()),
        ("no_big_tiles", variant.no_big_tiles.to_string()),
        ("no_fine_pruning", variant.no_fine_pruning.to_string()),
        ("in_fragment_shader", variant.in_fragment_shader.to_string()),
        ("ray_query", variant.ray_query.to_string()),
        ("throughput_ms_low", number(run.throughput_range()[0])),
        ("throughput_ms_high", number(run.throughput_range()[1])),
        ("shadows", run.shadows.clone()),
        ("shadowed_lights", run.shadowed_lights.to_string()),
        ("unshadowed_lights", run.unshadowed_lights.to_string()),
        ("left_out", as_text(&run.left_out.join("; "))),
        ("rendered_width", run.rendered_size[0].to_string()),
        ("rendered_height", run.rendered_size[1].to_string()),
        ("triangles", results.triangles.to_string()),
        ("camera", run.camera.as_ref().map(ToString::to_string).unwrap_or_default()),
        ("commit", results.origin.commit.clone()),
        ("date", results.origin.date.clone()),
        ("command", results.origin.command.clone()),
        ("primary_rays", variant.primary_rays.to_string()),
    ]
}

/// Spreadsheets run a cell that starts like a formula; a leading apostrophe keeps it text.
fn as_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(char::is_control);
    if is_formula { format!("'{name}") } else { name.to_owned() }
}
